import { setTimeout as sleep } from "node:timers/promises";
import { type Logger, pino } from "pino";
import { loadConfig } from "../../../config/load";
import { configSchema } from "../../../config/schema";
import { systemdNotifier } from "../../../drivers/host/systemd";
import { type Gateway, startGateway } from "../../gateway/gateway";
import { sparingly } from "../../gateway/log/sparing-log";
import { interruption, untilInterrupted } from "../interruption";
import { statusLine } from "../operator/status-text";
import { keepHeapLean } from "./lean-heap";

/** If the log's reader stalls, lines beyond this backlog are dropped rather than held or waited for. */
const MAX_LOG_BACKLOG_BYTES = 4 << 20;
/** These add up to less than the 5 s that a stop may take. */
const STOP_TIMEOUT_MS = { parts: 4200, log: 400 };

export async function run(options: { config: string }): Promise<void> {
  keepHeapLean();
  const output = pino.destination({ sync: false, maxLength: MAX_LOG_BACKLOG_BYTES });
  // A full disk under the log must not stop the alarms.
  output.on("error", () => {});
  const log = pino(output);
  const signal = interruption();
  const systemd = systemdNotifier(process.env, () => statusLine(gateway.overview()), sparingly(log).warn);
  const starting = startGateway(() => loadConfig(options.config, configSchema), log, systemd?.alive);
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

/** Ends the process, whatever a capture, a peer or the log's reader is doing. */
async function stopInTime(gateway: Gateway, log: Logger, output: ReturnType<typeof pino.destination>): Promise<void> {
  if (!(await isDoneWithin(STOP_TIMEOUT_MS.parts, gateway.stop())))
    log.warn("stopped without waiting any longer for a capture or an output");
  log.level = "silent";
  const written = new Promise((resolve) => output.once("close", resolve));
  output.end();
  if (await isDoneWithin(STOP_TIMEOUT_MS.log, written)) process.exit();
  // `process.exit` would wait for the blocked write, so end the process with a signal.
  process.removeAllListeners("SIGTERM").kill(process.pid, "SIGTERM");
}

function isDoneWithin(timeoutMs: number, work: Promise<unknown>): Promise<boolean> {
  return Promise.race([work.then(() => true), sleep(timeoutMs, false)]);
}
