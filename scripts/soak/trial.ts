/** One trial, from its plan to the evidence. */
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { randomLcg } from "d3-random";
import { messageOf } from "../../drivers/samples/input-error";
import { freePort } from "../peers/programs";
import { Broker, merged } from "./broker";
import { Daemon } from "./daemon";
import { openDisk } from "./disk";
import { RESTARTING, type Stage, WHILE_RUNNING } from "./faults";
import { Grid } from "./grid";
import { planOf, type SoakOptions } from "./plan";
import { type Ports, QUOTAS_MB, Rig } from "./rig";
import type { Evidence, Reading } from "./verdict";

export interface Trial extends SoakOptions {
  executable: string;
  /** For the daemon's log, the trial's own, and the peers' files. */
  folder: string;
  signal?: AbortSignal;
  onReading(reading: Reading): void;
}

const FAULTS = { ...WHILE_RUNNING, ...RESTARTING };
/** The allowance for files that have no quota: the page's journal and the small state files. */
const UNCONFIGURED_MB = 2.1;
const READING_EVERY_S = 900;
/** A fault of the broker or the disk may overlap this many other faults. */
const MAX_OVERLAPPED_FAULTS = 3;
/** The quiet time at the end, which lets the last alarm clear. */
const QUIET_END_S = 900;
const PAGES = ["api/overview", "api/events", "api/trends", "metrics"];

export async function runTrial(trial: Trial): Promise<Evidence & { faults: string[]; playedS: number }> {
  const { executable, folder, seed, hours } = trial;
  const plan = planOf(trial, { running: Object.keys(WHILE_RUNNING), restarting: Object.keys(RESTARTING) });
  const ports: Ports = { pmu: await freePort(), http: await freePort() };
  const disk = await openDisk(join(folder, "disk"));
  const daemon = new Daemon(executable, folder, disk.stateDir);
  const broker = new Broker(join(folder, "broker"), await freePort());
  const standby = new Broker(join(folder, "standby"), await freePort());
  const grid = new Grid(seed, plan.oscillations);
  const rig = new Rig(grid, daemon, broker, standby, disk, ports, trial.signal, folder);
  const longestS = (MAX_OVERLAPPED_FAULTS * 3600 * hours) / Math.max(1, trial.faults);
  const stage: Stage = { rig, random: randomLcg(2 ** 31 - 1 - seed), longestS, stopsS: [] };
  const note = (entry: object): void => appendFileSync(join(folder, "trial.log"), `${JSON.stringify(entry)}\n`);
  const readings: Reading[] = [];
  const faults: string[] = [];
  plan.oscillations.forEach(note);

  rig.onStride = async () => {
    if (grid.nowS < readings.length * READING_EVERY_S) return;
    const reading = {
      atS: grid.nowS,
      life: daemon.starts,
      ...daemon.memory(),
      diskBytes: disk.usedBytes(),
    };
    readings.push(reading);
    note(reading);
    trial.onReading(reading);
    // Imitate an operator who opens the page occasionally.
    await (await fetch(`http://127.0.0.1:${ports.http}/${PAGES[readings.length % PAGES.length]}`)).arrayBuffer();
    if (readings.length % 32 === 0) await daemon.ask({ command: "acknowledge", ids: "all" });
  };

  try {
    for (const each of [broker, standby]) await each.run().then(() => each.subscribe());
    await standby.stop();
    await rig.bay.listen(ports.pmu);
    rig.configure();
    await rig.startDaemon();
    try {
      for (const { at, kind } of plan.faults) {
        // Play at least a second, so that the PMU has recovered from the last fault.
        await rig.play(Math.max(1, at - grid.nowS));
        const [atS, beganMs] = [grid.nowS, performance.now()];
        await FAULTS[kind](stage).finally(() =>
          note({ atS, fault: kind, tookMs: Math.round(performance.now() - beganMs) }),
        );
        faults.push(kind);
      }
      await finish(rig, 3600 * hours);
      stage.stopsS.push(await daemon.end("SIGTERM"));
    } catch (error) {
      daemon.crashes.push(`the trial ended at ${grid.nowS} s: ${messageOf(error)}`);
      await broker.run();
    }
    await standby.run();
    const delivered = merged(await broker.collect(), await standby.collect());
    return {
      oscillations: plan.oscillations.filter(({ from }) => from < grid.nowS),
      ...{ faults, readings, playedS: grid.nowS, breaks: rig.breaks, stopsS: stage.stopsS },
      ...{ crashes: daemon.crashes, loggedEvents: daemon.loggedEvents, delivered },
      quotaBytes: 1e6 * (QUOTAS_MB.captures + QUOTAS_MB.backlog + QUOTAS_MB.baseline + UNCONFIGURED_MB),
    };
  } finally {
    await Promise.all([
      daemon.end("SIGKILL"),
      broker.stop(),
      standby.stop(),
      rig.bay.switchOff(),
      rig.yard.switchOff(),
    ]);
    disk.close();
  }
}

async function finish(rig: Rig, endS: number): Promise<void> {
  for (const name of ["broker", "disk", "syncs", "doubling"]) await rig.end(name);
  await rig.play(Math.max(0, endS - rig.grid.nowS) + QUIET_END_S);
  await rig.untilHealth("the last events are delivered", ({ uplink }) => uplink.connected && uplink.queuedEvents === 0);
}
