/** Keeps a device at the levels last asked for: one change at a time, and again after any failure. */
import { setTimeout as sleep } from "node:timers/promises";
import { retryDelayMs } from "../links/back-off";
import { messageOf } from "../samples/input-error";

/** One line or several that are set together. True energises a relay. */
export type Levels = boolean[];

export interface Device {
  /** Resolves once the levels stand. `onLost` tells of a failure after that. */
  apply(levels: Levels, onLost: (reason: string) => void): Promise<void>;
  release(): Promise<void>;
  /** For a device that can vanish without a word, how often to set it again. */
  refreshMs?: number;
}

export interface Output {
  set(levels: Levels): void;
  problem(): string | null;
  /** Lets every relay drop, since a line may keep its level once it is released. */
  close(): Promise<void>;
}

const MAX_RETRY_DELAY_MS = 10_000;
const CLOSE_TIMEOUT_MS = 4000;

/** Touches nothing before the first `set`, so that a restored alarm's relay does not drop first. */
export function holdOutput(device: Device, onProblem: (problem: string) => void): Output {
  let wanted: Levels = [];
  let standing: Levels | null = null;
  let problem: string | null = null;
  let failures = 0;
  let closed = false;
  let working: Promise<void> | null = null;
  let timer: NodeJS.Timeout | undefined;

  function workAfter(delayMs: number): void {
    clearTimeout(timer);
    if (closed) return;
    timer = setTimeout(() => {
      standing = null;
      work();
    }, delayMs);
  }

  function fail(reason: string): void {
    standing = null;
    problem = reason;
    onProblem(reason);
    workAfter(retryDelayMs(++failures, MAX_RETRY_DELAY_MS));
  }

  async function applyWanted(): Promise<void> {
    const levels = wanted;
    clearTimeout(timer);
    try {
      await device.apply(levels, fail);
      [standing, problem, failures] = [levels, null, 0];
      if (device.refreshMs) workAfter(device.refreshMs);
    } catch (error) {
      fail(messageOf(error));
    }
  }

  function work(): void {
    if (working || closed || `${standing}` === `${wanted}`) return;
    working = applyWanted().then(() => {
      working = null;
      if (standing) work();
    });
  }

  async function letGo(): Promise<void> {
    await working;
    wanted = wanted.map(() => false);
    if (wanted.length > 0 && `${standing}` !== `${wanted}`) await applyWanted();
    await device.release();
  }

  return {
    set(levels) {
      if (closed || `${levels}` === `${wanted}`) return;
      wanted = levels;
      work();
    },
    problem: () => problem,
    async close() {
      closed = true;
      clearTimeout(timer);
      await Promise.race([letGo(), sleep(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
    },
  };
}
