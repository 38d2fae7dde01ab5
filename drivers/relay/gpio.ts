/** Drives a GPIO line. A gpioset child process holds the line until its level changes. */
import { type Child, endWithin, startChild } from "./child";
import type { Device } from "./output";

export interface GpioLine {
  chip: string;
  line: number;
  activeLow: boolean;
}

/** gpioset does not report when it has acquired the line. If it cannot, it exits within this time. */
const SETTLE_MS = 250;
const VERSION_TIMEOUT_MS = 5000;
const EXIT_TIMEOUT_MS = 1000;
/** This prefix makes the kernel end gpioset when the daemon dies. */
const TETHER = ["setpriv", "--pdeathsig", "TERM"];

type Syntax = (chip: string, setting: string) => string[];

export function gpioDevice({ chip, line, activeLow }: GpioLine): Device {
  let syntax: Syntax | null = null;
  let holder: Child | null = null;

  /** The GPIO line stays busy until the process that holds it has exited. */
  async function release(): Promise<void> {
    const old = holder;
    holder = null;
    for (const signal of ["SIGTERM", "SIGKILL"] as const) {
      old?.kill(signal);
      if (!old || (await endWithin(old, EXIT_TIMEOUT_MS)) !== undefined) return;
    }
    holder = old;
  }

  return {
    async apply([energised], onLost) {
      await release();
      if (holder) throw new Error("the previous gpioset does not end");
      syntax ??= await findSyntax();
      const own = startChild(syntax(chip, `${line}=${Number(energised !== activeLow)}`));
      const early = await endWithin(own, SETTLE_MS);
      if (early !== undefined) {
        // libgpiod may have been upgraded while the daemon was running.
        syntax = null;
        throw new Error(failureOf(own, early));
      }
      holder = own;
      void own.ended.then((failure) => holder === own && onLost(failureOf(own, failure)));
    },
    release,
  };
}

async function findSyntax(): Promise<Syntax> {
  // Version 1 waits for input on stdin, so it exits when our pipe closes, however the daemon dies.
  if ((await majorVersion([])) < 2) return (chip, setting) => ["gpioset", "--mode=wait", chip, setting];
  // Version 2 holds the line until it is killed. If it were orphaned, the next daemon could not get the line.
  const tether = await majorVersion(TETHER).then(
    () => TETHER,
    () => [],
  );
  return (chip, setting) => [...tether, "gpioset", "--chip", chip, setting];
}

async function majorVersion(prefix: string[]): Promise<number> {
  const child = startChild([...prefix, "gpioset", "--version"], "");
  const failure = await endWithin(child, VERSION_TIMEOUT_MS);
  child.kill("SIGKILL");
  if (failure) throw new Error(`${failureOf(child, failure)}; install libgpiod's tools (Debian: gpiod)`);
  const major = /\bv(\d+)\.\d/.exec(child.output())?.[1];
  if (!major) throw new Error("gpioset --version gave no libgpiod version");
  return Number(major);
}

function failureOf(child: Child, failure: string | null): string {
  return [`gpioset ${failure ?? "released the line"}`, child.output()].filter(Boolean).join(": ");
}
