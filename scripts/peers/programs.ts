/** The other programs that the benchmarks and trials run. */
import { spawn } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { machine } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { freePort } from "./ports";

export { freePort };

export const PROGRAM = join(import.meta.dirname, "../../build/modewatch.cjs");
/** Debian puts the broker in sbin, which an ordinary user's PATH lacks. */
export const SBIN_PATH = `${process.env.PATH}:/usr/sbin`;
/** Preloading this library gives a process its own clock. */
export const FAKETIME_LIBRARY = `/usr/lib/${machine()}-linux-gnu/faketime/libfaketimeMT.so.1`;

export async function startMosquitto(folder: string): Promise<{ port: number; stop(): void }> {
  const [port, path] = [await freePort(), join(folder, "mosquitto.conf")];
  writeFileSync(
    path,
    `listener ${port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 20000\nconnection_messages false\n`,
  );
  const broker = spawn("mosquitto", ["-c", path], { env: { PATH: SBIN_PATH } });
  await untilMosquittoRuns(broker.stderr);
  return { port, stop: () => broker.kill() };
}

export async function untilMosquittoRuns(stderr: Readable): Promise<void> {
  for await (const line of createInterface(stderr)) if (line.includes(" running")) break;
  stderr.resume();
}

export function chromiumPath(): string | undefined {
  return process.env.PATH?.split(":")
    .map((folder) => join(folder, "chromium"))
    .find((path) => existsSync(path));
}
