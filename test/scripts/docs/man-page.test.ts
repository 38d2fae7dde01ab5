import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { readHelp } from "../../../scripts/docs/help";
import { manPage } from "../../../scripts/docs/man-page";
import { needs } from "../../support/needs";

test("groff sets the man page without a warning, with every command and flag", ({ skip }) => {
  needs(skip, "groff");
  const help = readHelp();
  const input = manPage(help, new Date(0));
  const { stdout, stderr } = spawnSync("groff", ["-man", "-ww", "-Tascii", "-P-cbou"], { input, encoding: "utf8" });
  expect(stderr).toBe("");
  expect(stdout).toContain("modewatch users add [options] <name>");
  expect(stdout.replace(/\s+/g, " ")).toContain("--for <time> such as 90s, 30m or 8h; at most 24h (default: 1h)");
  for (const { usage, options } of help) {
    for (const text of [usage, ...options.map(({ term }) => term)]) expect(stdout).toContain(text);
  }
});
