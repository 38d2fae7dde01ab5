import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { scratchFolder } from "./files";

/**
 * Puts a stand-in for libgpiod's gpioset first on PATH. Like the real one it refuses the other version's syntax and
 * a line that is held, and holds its line until stdin ends (version 1) or until it is killed (version 2).
 */
export function standInGpioset(major) {
  const folder = scratchFolder();
  const script = `#!/bin/sh
cd "${folder}"
[ "$1" = --version ] && echo "gpioset (libgpiod) v${major}.1.3" && exit
[ "$# $1" = "3 ${major === 1 ? "--mode=wait" : "--chip"}" ] || { echo "gpioset: bad usage" >&2; exit 1; }
[ -e broken ] && echo "gpioset: Permission denied" >&2 && exit 1
line="\${3%=*}"
exec 9>"$line.lock"
flock -n 9 || { echo busy >>"$line.log"; echo "gpioset: Device or resource busy" >&2; exit 1; }
echo $$ >"$line.pid"
echo "\${3#*=}" >>"$line.log"
exec ${major === 1 ? "head -c 1" : "sleep 300"}
`;
  writeFileSync(join(folder, "gpioset"), script, { mode: 0o755 });
  vi.stubEnv("PATH", `${folder}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const read = (name) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8") : "");
  return {
    /** Every level that the line was given, as in "010". */
    levels: (line) => read(`${line}.log`).replaceAll("\n", ""),
    holder: (line) => Number(read(`${line}.pid`)),
    isHeld: (line) => spawnSync("flock", ["-n", join(folder, `${line}.lock`), "true"]).status !== 0,
    setBroken: (broken) => (broken ? writeFileSync(join(folder, "broken"), "") : rmSync(join(folder, "broken"))),
  };
}
