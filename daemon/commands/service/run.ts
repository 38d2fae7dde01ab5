import { once } from "node:events";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { type Logger, pino } from "pino";
import { loadConfig } from "../../../config/load";
import { type Config, configSchema } from "../../../config/schema";
import { isStdoutJournal, systemdNotifier } from "../../../drivers/host/systemd";
import { type Gateway, startGateway } from "../../gateway/gateway";
import { sparingly } from "../../gateway/log/sparing-log";
import { textLine } from "../../gateway/log/text-line";
import { interruption, untilInterrupted } from "../interruption";
import { statusLine } from "../operator/status-text";
import { keepHeapLean } from "./lean-heap";

/** If the log's reader stalls, lines beyond this backlog are dropped rather than held or waited for. */
const MAX_LOG_BACKLOG_BYTES = 4 << 20;
/** These add up to less than the 5 s that a stop may take. */
const STOP_TIMEOUT_MS = { parts: 4000, log: 400 };
/**
 * A disk that hangs holds one of Node's file threads for each lane, store and download. Serial ports, name look-ups and
 * the log need those threads too, and the default is four.
 */
const FILE_THREADS = 16;

export async function run(options: { config: string }): Promise<void> {
  // This is read when the first file thread is needed.
  process.env.UV_THREADPOOL_SIZE ??= `${FILE_THREADS}`;
  keepHeapLean();
  const output = pino.destination({ sync: false, maxLength: MAX_LOG_BACKLOG_BYTES });
  // A full disk under the log must not stop the alarms.
  output.on("error", () => {});
  let logFormat: Config["logFormat"] = "json";
  const isJournal = isStdoutJournal();
  const log = pino({}, { write: (line) => output.write(logFormat === "text" ? textLine(line, isJournal) : line) });
  const configPath = resolve(options.config);
  const readConfig = (): Config => {
    const config = loadConfig(options.config, configSchema);
    ({ logFormat } = config);
    return config;
  };
  const signal = interruption();
  const systemd = systemdNotifier(process.env, () => statusLine(gateway.overview()), sparingly(log).warn);
  const starting = startGateway({ readConfig, configPath, log, onAlive: systemd?.alive });
  // Without a handler, SIGUSR1 would open Node's debugger to every local user.
  process.on("SIGUSR1", () => {});
  // The handler is installed before the start is complete, since an unhandled SIGHUP would end the process.
  process.on("SIGHUP", async () => (await starting.catch(() => null))?.reload());
  const gateway: Gateway = await starting;
  systemd?.ready();
  await untilInterrupted(signal);
  systemd?.stopping();
  await stopInTime(gateway, log, output);
}

/** Ends the process, whatever the disk, a peer or the log's reader is doing. */
async function stopInTime(gateway: Gateway, log: Logger, output: ReturnType<typeof pino.destination>): Promise<void> {
  if (!(await isDoneWithin(STOP_TIMEOUT_MS.parts, gateway.stop())))
    log.warn("stopped without waiting any longer for the disk or an output");
  log.level = "silent";
  const written = once(output, "close").catch(() => {});
  output.end();
  if (await isDoneWithin(STOP_TIMEOUT_MS.log, written.then(untilNoFileIsBusy))) process.exit();
  // `process.exit` would wait for the blocked file thread, so end the process with a signal.
  process.removeAllListeners("SIGTERM").kill(process.pid, "SIGTERM");
}

async function untilNoFileIsBusy(): Promise<void> {
  while (process.getActiveResourcesInfo().some((kind) => /^FSReq|CloseReq/.test(kind))) await sleep(10);
}

function isDoneWithin(timeoutMs: number, work: Promise<unknown>): Promise<boolean> {
  return Promise.race([work.then(() => true), sleep(timeoutMs, false)]);
}
