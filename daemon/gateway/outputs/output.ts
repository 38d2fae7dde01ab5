/** Makes a part of an output's driver. */
import type { Config } from "../../../config/schema";
import type { BoardAlarm, BoardEvent, Signature } from "../../analysis/alarms/board";
import type { OutputStatus } from "../../reports/mqtt/topics";
import { withProcedure } from "../../reports/procedures";
import type { Core } from "../core";
import type { Part } from "../part";
import { Restartable } from "../restartable";

/** An alarm, with the event that has just happened to it. */
type AlarmNotice = BoardAlarm &
  Partial<Signature> & { event: BoardEvent["type"]; seq: number; site: string; changes?: string[] };

/** A driver never throws or makes its caller wait. It reports a problem, retries, and bounds what it holds. */
export interface OutputDriver {
  /** Called for each event of an alarm that is not shelved. */
  send?(notice: AlarmNotice): void;
  status(): OutputStatus;
  close(): Promise<void>;
}

/**
 * The driver runs while `settingsOf` gives settings, and starts again when a reload changes them. Its status is
 * `outputs.<name>` in the health record, and its problems are logged and listed under that name.
 */
export function outputPart<Settings>(
  name: string,
  settingsOf: (config: Config) => Settings | null | undefined,
  start: (settings: Settings, onProblem: (problem: string) => void) => OutputDriver,
  { config, log }: Pick<Core, "config" | "log">,
): Part {
  const driver = new Restartable((settings: Settings) => start(settings, (problem) => log.warn(`${name}: ${problem}`)));
  return {
    follow: (setup) => driver.follow(settingsOf(setup.config)),
    takeEvents(events) {
      for (const event of events) {
        if (!("alarm" in event) || event.alarm.shelvedUntil !== null) continue;
        const { v: _v, time: _time, type, alarm, ...facts } = event;
        const { site, procedures } = config();
        driver.running?.send?.({ ...withProcedure(alarm, procedures), event: type, ...facts, site });
      }
    },
    health: () => ({ outputs: { [name]: driver.running?.status() ?? null } }),
    close: () => driver.close(),
  };
}
