/** Keeps a device at the last requested levels. It applies one change at a time, and retries after any failure. */
import { setTimeout as sleep } from "node:timers/promises";
import { retryDelayMs } from "../links/back-off";
import { messageOf } from "../samples/input-error";

/** The levels of one or more output lines that are set together. True energises a relay. */
type Levels = boolean[];

export interface Device {
  /** Resolves once the levels are set. `onLost` reports any later failure. */
  apply(levels: Levels, onLost: (reason: string) => void): Promise<void>;
  release(): Promise<void>;
  /** How often to set the levels again, for a device that can disappear without an error. */
  refreshMs?: number;
}

/** The device can never do what is asked, and each attempt would pulse its lines. */
export class Unsupported extends Error {}

export interface Output {
  /** False once the device has turned out to be unsupported. It is then left alone. */
  isUsable(): boolean;
  set(levels: Levels): void;
  problem(): string | null;
  /** De-energises every relay first, because an output line may keep its level after it is released. */
  close(): Promise<void>;
}

const MAX_RETRY_DELAY_MS = 10_000;
const CLOSE_TIMEOUT_MS = 4000;

/** Does nothing until the first `set`, so that the relay of a restored alarm does not drop out briefly. */
export function holdOutput(device: Device, onProblem: (problem: string) => void): Output {
  let wanted: Levels = [];
  let standing: Levels | null = null;
  let problem: string | null = null;
  let failures = 0;
  let closed = false;
  let isUsable = true;
  let working: Promise<void> | null = null;
  let timer: NodeJS.Timeout | undefined;

  function workAfter(delayMs: number): void {
    clearTimeout(timer);
    if (closed || !isUsable) return;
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
      isUsable = !(error instanceof Unsupported);
      fail(messageOf(error));
    }
  }

  function work(): void {
    if (working || closed || !isUsable || `${standing}` === `${wanted}`) return;
    working = applyWanted().then(() => {
      working = null;
      if (standing) work();
    });
  }

  async function letGo(): Promise<void> {
    await working;
    wanted = wanted.map(() => false);
    if (isUsable && wanted.length > 0 && `${standing}` !== `${wanted}`) await applyWanted();
    await device.release();
  }

  return {
    isUsable: () => isUsable,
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
