/** The faults to inject. Where it can be seen from outside, each one checks that the daemon has noticed it. */
import { once } from "node:events";
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import type { PartsHealth } from "../../daemon/reports/mqtt/topics";
import { Status } from "../../drivers/samples/layout";
import { FOR_EVER_MS } from "../peers/slow-disk";
import { between } from "./plan";
import type { Rig } from "./rig";
import { staleBrokerReturns } from "./stale-broker";

export interface Stage {
  rig: Rig;
  random(): number;
  /** The longest that a fault of the broker or the disk lasts. */
  longestS: number;
  /** The duration of each stop by SIGTERM. */
  stopsS: number[];
}

type Fault = (stage: Stage) => Promise<void>;

const FLOOD = { dataFrames: 100_000, configFrames: 5000 };
const MAX_GARBAGE_BYTES = 1 << 19;
const SYNC_BYTE = 0xaa;
const SERIAL_SPELL_S = 300;
const PAST_FIRST_RETRY_MS = 600;
const SLOW_SYNC_MS = 3000;
const LOST_DATA_S = 40;
const YEAR_S = 365 * 86_400;
const STATE_FILES = ["alarms.json", "counters.json", "levels.json", "modes.json", "issued.json", "http-token"];
const LOGS = ["events", "history", "journal", "baseline"];

const noise = (random: () => number, length: number): Buffer =>
  Buffer.from(Uint8Array.from({ length }, () => 256 * random()));

export const WHILE_RUNNING: Record<string, Fault> = {
  async "PMU restarts"({ rig, random }) {
    await rig.catchUp();
    await rig.bay.switchOff();
    await rig.skip(between(random, 5, 300));
    await rig.bay.listen(rig.ports.pmu);
  },

  async "PMU changes layout"({ rig, random }) {
    const { bay, grid } = rig;
    const from = grid.nowS;
    const sendUntilAsked = async (stat: number): Promise<void> => {
      const { configsSent } = bay;
      bay.send(bay.framesOf(await grid.next(1), stat));
      await rig.until("the daemon asks for the layout", () => bay.configsSent > configsSent);
    };
    // Some devices give no warning.
    if (random() < 0.7) await sendUntilAsked(Status.configChanging);
    bay.changeLayout();
    await sendUntilAsked(0);
    await rig.skip(0, from);
  },

  async "PMU goes silent"({ rig, random }) {
    const { connections } = rig.bay;
    await rig.skip(between(random, 12, 900));
    // The daemon's link timeout runs in real time, so the trial waits for it only occasionally.
    if (random() < 0.2) await rig.until("the daemon closes the silent link", () => rig.bay.connections > connections);
  },

  async "PMU floods"({ rig }) {
    const samples = await rig.grid.next(1);
    const repeated = (bytes: Buffer, count: number): Buffer => Buffer.alloc(count * bytes.length, bytes);
    const before = (await rig.daemon.health()).links[0].dataFrames;
    rig.bay.send(repeated(rig.bay.configFrame(), FLOOD.configFrames));
    rig.bay.send(repeated(rig.bay.framesOf(samples), FLOOD.dataFrames / samples.length));
    await rig.untilHealth("the flood is read", ({ links }) => links[0].dataFrames >= before + FLOOD.dataFrames);
    await rig.skip(0);
  },

  async "PMU sends garbage"({ rig, random }) {
    const garbage = noise(random, Math.round(between(random, 1, MAX_GARBAGE_BYTES)));
    // Insert false frame headers with arbitrary lengths.
    for (let at = 0; at < garbage.length - 1; at += Math.round(between(random, 2, 4000)))
      garbage.set([SYNC_BYTE, 0x01], at);
    rig.bay.send(garbage);
    await rig.skip(between(random, 0, 20));
  },

  async "PMU doubles its frames"({ rig, random, longestS }) {
    const copiesOf = ({ links }: PartsHealth): number => links[0].quality?.mistimedSamples ?? 0;
    await rig.catchUp();
    const before = copiesOf(await rig.daemon.health());
    rig.isDoubling = true;
    await rig.play(60);
    await rig.untilHealth("the copies are counted", (health) => copiesOf(health) > before);
    rig.endAfter("doubling", random() * longestS, () => {
      rig.isDoubling = false;
    });
  },

  async "serial device vanishes and returns"({ rig }) {
    for (const pmus of [[rig.bay, rig.yard], [rig.yard]]) {
      await rig.catchUp();
      rig.yard.plugIn(rig.serialPath);
      await rig.play(SERIAL_SPELL_S, pmus);
      await rig.catchUp();
      await rig.yard.switchOff();
      await rig.skip(0);
      await rig.untilHealth("the loss of the serial link is seen", ({ links }) => links[1].state !== "streaming");
    }
  },

  async "broker is down"({ rig, random, longestS }) {
    await rig.broker.stop();
    rig.endAfter("broker", random() * longestS, () => rig.broker.run());
  },

  async "broker stalls"({ rig, random, longestS }) {
    await rig.end("broker");
    rig.broker.freeze();
    rig.endAfter("broker", random() * longestS, () => rig.broker.run());
  },

  "stale broker returns": ({ rig }) => staleBrokerReturns(rig),

  async "disk is slow"({ rig, random, longestS }) {
    await rig.end("syncs");
    rig.daemon.syncs.setSyncMs(SLOW_SYNC_MS);
    await causeWrite(rig);
    rig.endAfter("syncs", random() * longestS, () => rig.daemon.syncs.setSyncMs(0));
  },

  async "disk hangs"({ rig, random, longestS }) {
    // A write to a full disk fails before it comes to a sync.
    for (const name of ["disk", "syncs"]) await rig.end(name);
    rig.daemon.syncs.setSyncMs(FOR_EVER_MS);
    // Losing the stream is an event, which must be written. The daemon's patience with the disk runs in real time.
    await rig.skip(LOST_DATA_S);
    await rig.play(LOST_DATA_S);
    await rig.untilHealth("the hang is noticed", ({ storeProblem }) => /does not answer/.test(`${storeProblem}`), 100);
    await rig.skip(0);
    rig.endAfter("syncs", random() * longestS, () => rig.daemon.syncs.setSyncMs(0));
  },

  async "disk is full"(stage) {
    fillDisk(stage);
  },

  async "host clock is stepped"({ rig, random }) {
    const offsetS = Math.round(Math.sign(random() - 0.5) * (20 * YEAR_S) ** random());
    rig.daemon.setClock(offsetS);
    await rig.until(
      "the daemon's clock has moved",
      async () => {
        const { headers } = await fetch(`http://127.0.0.1:${rig.ports.http}/healthz`);
        return Math.abs((Date.parse(headers.get("date") ?? "") - Date.now()) / 1000 - offsetS) < 3;
      },
      100,
    );
  },

  async "page is moved to a busy port"({ rig }) {
    const holder = createServer();
    await once(holder.listen(0, "127.0.0.1"), "listening");
    try {
      rig.ports.http = (holder.address() as AddressInfo).port;
      rig.configure();
      rig.daemon.hangUp();
      await rig.untilHealth("the port is found busy", ({ httpProblem }) => httpProblem !== null);
      await setTimeout(PAST_FIRST_RETRY_MS);
    } finally {
      holder.close();
    }
    await rig.untilHealth("the port is taken", ({ httpProblem }) => httpProblem === null, 100);
  },

  async "bad configuration is reloaded"({ rig, random }) {
    rig.configure({ sources: [] });
    rig.daemon.hangUp();
    await rig.untilHealth("the bad configuration is refused", ({ configProblem }) => configProblem !== null);
    rig.configure({ alarms: { oscillation: { amplitudeThresholds: { powerMw: Math.round(between(random, 4, 6)) } } } });
    rig.daemon.hangUp();
    await rig.untilHealth("the good configuration is accepted", ({ configProblem }) => configProblem === null);
  },
};

export const RESTARTING: Record<string, Fault> = {
  "kill -9": (stage) => restart(stage, "SIGKILL", () => {}),

  "state file is damaged": (stage) =>
    restart(stage, "SIGTERM", () => {
      const { rig, random } = stage;
      const pick = (names: string[]): string => join(rig.disk.stateDir, names[Math.floor(random() * names.length)]);
      const [file, log] = [pick(STATE_FILES), pick(LOGS)];
      const whole = existsSync(file) ? readFileSync(file) : Buffer.alloc(0);
      writeFileSync(file, random() < 0.5 ? whole.subarray(0, random() * whole.length) : noise(random, 200));
      // This imitates a power cut in the middle of a write.
      const newest = existsSync(log) ? readdirSync(log).sort().at(-1) : undefined;
      if (newest) appendFileSync(join(log, newest), noise(random, 100));
    }),

  "start on a full disk": (stage) => restart(stage, "SIGKILL", () => fillDisk(stage)),
};

function fillDisk({ rig, random, longestS }: Stage): void {
  rig.disk.fill();
  rig.endAfter("disk", random() * longestS, rig.disk.free);
}

async function restart(stage: Stage, signal: "SIGTERM" | "SIGKILL", meanwhile: () => void): Promise<void> {
  const { rig, random, stopsS } = stage;
  // While the disk is full, events are only in memory until the next write. No program could keep them through a kill.
  await rig.end("disk");
  // A stop with a sync under way ends by its signal, which the trial would take for a crash.
  if (signal === "SIGTERM") await rig.end("syncs");
  if ((await rig.daemon.health()).storeProblem) await causeWrite(rig);
  const tookS = await rig.daemon.end(signal);
  if (signal === "SIGTERM") stopsS.push(tookS);
  meanwhile();
  await rig.skip(between(random, 2, 30), Math.min(rig.analysedS, rig.grid.nowS));
  await rig.startDaemon();
}

/** The daemon would retry the disk within a minute of real time. An event makes it retry at once. */
async function causeWrite({ daemon }: Rig): Promise<void> {
  const { alarms } = (await daemon.ask({ command: "list" })) as { alarms: { id: number }[] };
  if (alarms.length > 0) await daemon.ask({ command: "shelve", id: alarms[0].id, durationS: 1 });
}
