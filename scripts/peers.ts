/** What the benchmarks run beside the program. */
import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { freePort } from "../drivers/links/tcp";

export { freePort };

export const PROGRAM = join(import.meta.dirname, "../build/modewatch.cjs");

export async function startMosquitto(folder: string): Promise<{ port: number; stop(): void }> {
  const [port, path] = [await freePort(), join(folder, "mosquitto.conf")];
  writeFileSync(
    path,
    `listener ${port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 20000\nconnection_messages false\n`,
  );
  // Debian puts it in sbin, which an ordinary user's PATH lacks.
  const broker = spawn("mosquitto", ["-c", path], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  for await (const line of createInterface(broker.stderr)) if (line.includes(" running")) break;
  broker.stderr.resume();
  return { port, stop: () => broker.kill() };
}
