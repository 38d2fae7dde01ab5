import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { ROOT } from "./needs";

export const MODEWATCH = [process.execPath, join(ROOT, "build/modewatch.cjs")];

export const until = (condition) => vi.waitUntil(condition, { timeout: 200_000, interval: 25 });

/** Starts a process that ends with the test. */
export function start([command, ...args], options = {}) {
  const child = spawn(command, args, options);
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const ended = once(child, "close").then(([code]) => ({ code, ...output }));
  const stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => stop("SIGKILL"));
  const lines = () => output.stdout.split("\n").slice(0, -1);
  const signal = (name) => child.kill(name);
  return { child, output, ended, stop, signal, lines, jsonLines: () => lines().map((line) => JSON.parse(line)) };
}

export const modewatch = (...args) => start([...MODEWATCH, ...args]);

export { freePort } from "../../scripts/peers/ports";
