import { pino } from "pino";
import { loadConfig } from "../../config/load";
import { configSchema } from "../../config/schema";
import { startGateway } from "../gateway/gateway";
import { interruption, untilInterrupted } from "./interruption";
import { keepHeapLean } from "./lean-heap";

/** If whatever reads the log stalls, lines past this are dropped rather than held or waited for. */
const MAX_LOG_BACKLOG_BYTES = 4 << 20;

export async function run(options: { config: string }): Promise<void> {
  keepHeapLean();
  const config = loadConfig(options.config, configSchema);
  const output = pino.destination({ sync: false, maxLength: MAX_LOG_BACKLOG_BYTES });
  // A full disk under the log must not stop the alarms.
  output.on("error", () => {});
  const signal = interruption();
  const gateway = await startGateway(config, pino({ level: config.logLevel }, output));
  await untilInterrupted(signal);
  await gateway.stop();
}
