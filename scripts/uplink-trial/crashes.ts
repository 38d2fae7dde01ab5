/** Kills a daemon and cuts its link at random while it makes events, and checks what a real Mosquitto passed on. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { randomLcg } from "d3-random";
import type { Payloads } from "../../daemon/reports/mqtt/topics";
import type { Done } from "../../daemon/reports/operator/commands";
import { askDaemon } from "../../drivers/control/socket";
import { freePort } from "../peers/programs";
import { layCable } from "./cable";

export interface CrashReport {
  rounds: number;
  cuts: number;
  events: number;
  /** Events whose command the daemon answered before it died. */
  confirmed: number;
  duplicates: number;
  faults: string[];
}

const MODEWATCH = join(import.meta.dirname, "../../build/modewatch.cjs");
const MAX_LIFE_MS = 500;
/**
 * Without pauses, events would be made faster than the short-lived daemons can send them, and the log would overflow.
 */
const MAX_PAUSE_MS = 60;
const PATIENCE_MS = 120_000;

async function until(what: string, condition: () => unknown): Promise<void> {
  for (const endMs = Date.now() + PATIENCE_MS; !(await condition()); await sleep(10))
    if (Date.now() > endMs) throw new Error(`gave up waiting for ${what}`);
}

export async function crashTrial(rounds: number, seed: number): Promise<CrashReport> {
  const random = randomLcg(seed);
  // Pauses have their own generator, because their number depends on the machine and must not change the rounds.
  const randomPause = randomLcg(seed + 1);
  const stateDir = mkdtempSync(join(tmpdir(), "modewatch-trial-"));
  const port = await freePort();
  const cable = await layCable(port);
  const pmu = await layCable(0);
  pmu.set("down");
  const children: ChildProcess[] = [];
  const received: string[] = [];
  const confirmed: number[] = [];
  let commands = 0;
  let cuts = 0;
  let overflowed = false;

  function start(program: string, args: string[], onLine: (line: string) => void): ChildProcess {
    const child = spawn(program, args, { env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` } });
    for (const input of [child.stdout, child.stderr]) createInterface({ input }).on("line", onLine);
    children.push(child);
    return child;
  }

  function file(name: string, content: string): string {
    writeFileSync(join(stateDir, name), content);
    return join(stateDir, name);
  }

  const ask = (request: object): Promise<Done | null> =>
    askDaemon(stateDir, request).then(
      (reply) => reply as Done,
      () => null,
    );

  function startDaemon(round: number): ChildProcess {
    const mqtt = {
      url: `mqtt://127.0.0.1:${cable.port}`,
      protocolVersion: round % 2 ? "5" : "3.1.1",
      // A small quota makes small files, so that some kills happen while a file is being created or removed.
      backlog: { bytesPerS: 1e6, quotaMb: 2 },
    };
    const sources = [{ url: `tcp://127.0.0.1:${pmu.port}` }];
    const config = { site: "trial", stateDir, sources, mqtt, alarms: { lostData: { onDelayS: 4 } } };
    return start(process.execPath, [MODEWATCH, "run", "-c", file("config.yaml", JSON.stringify(config))], (line) => {
      overflowed ||= line.includes("is full");
    });
  }

  /** Each event shelves the alarm until a different time, which identifies the event. */
  async function makeEvent(): Promise<number | null> {
    const reply = await ask({ command: "shelve", id: 1, durationS: 86_400 - 2 * (commands++ % 40_000) });
    const until = reply?.ok ? (reply.changed[0]?.shelvedUntil ?? null) : null;
    if (until !== null) confirmed.push(until);
    return until;
  }

  const alarmIsUp = (): Promise<void> =>
    until("the data alarm", async () => (await ask({ command: "list" }))?.alarms.length);

  try {
    let brokerLog = "";
    const settings = `listener ${port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\nlog_type all\n`;
    start("mosquitto", ["-c", file("mosquitto.conf", settings)], (line) => {
      brokerLog += `${line}\n`;
    });
    await until("Mosquitto", () => brokerLog.includes(" running"));
    const topic = "modewatch/trial/events";
    start("mosquitto_sub", ["-h", "127.0.0.1", "-p", `${port}`, "-q", "1", "-t", topic], (line) => received.push(line));
    await until("the subscriber", () => brokerLog.includes(topic));

    for (let round = 0; round < rounds; round++) {
      cable.set(random() < 0.2 ? "down" : "up");
      const daemon = startDaemon(round);
      const ended = once(daemon, "close");
      await alarmIsUp();
      const lifeMs = random() * MAX_LIFE_MS;
      const fault = random() < 0.5 ? cable.cut : (): void => cable.set("silent");
      // Half of the faults are scheduled after the kill, so that half of the kills happen on a working link.
      const cutter = setTimeout(() => ++cuts && fault(), 2 * random() * lifeMs);
      setTimeout(() => daemon.kill("SIGKILL"), lifeMs);
      while (!daemon.killed) {
        await makeEvent();
        await sleep(randomPause() * MAX_PAUSE_MS);
      }
      await ended;
      clearTimeout(cutter);
      cable.cut();
    }

    cable.set("up");
    startDaemon(rounds);
    await alarmIsUp();
    const last = await makeEvent();
    const isLast = (line = ""): boolean => line.includes(`"shelvedUntil":${last}`);
    await until("the last event", () => isLast(received.at(-1)));
    const verdict = judge(received, confirmed);
    if (overflowed) verdict.faults.push("the log overflowed, so the trial made events too fast");
    if (verdict.faults.length > 0) {
      const evidence = mkdtempSync(join(tmpdir(), "modewatch-trial-evidence-"));
      writeFileSync(join(evidence, "mosquitto.log"), brokerLog);
      writeFileSync(join(evidence, "received.log"), received.join("\n"));
      verdict.faults.push(`see ${evidence}`);
    }
    return { rounds, cuts, ...verdict };
  } finally {
    const running = children.filter((child) => child.exitCode === null && child.signalCode === null);
    await Promise.all(running.map((child) => child.kill("SIGKILL") && once(child, "close")));
    cable.close();
    pmu.close();
    rmSync(stateDir, { recursive: true, force: true });
  }
}

/** `confirmed` holds the end time of each shelving, in the order in which the daemon confirmed them. */
export function judge(received: string[], confirmed: number[]): Omit<CrashReport, "rounds" | "cuts"> {
  const faults: string[] = [];
  const firsts = new Map<number, string>();
  let lastSeq = 0;
  let found = 0;
  for (const line of received) {
    const event: Payloads["events"] = JSON.parse(line);
    if (firsts.has(event.seq)) {
      if (firsts.get(event.seq) !== line) faults.push(`seq ${event.seq} was used for two events`);
      continue;
    }
    if (event.seq !== lastSeq + 1) faults.push(`seq ${event.seq} came after ${lastSeq}`);
    firsts.set(event.seq, line);
    lastSeq = event.seq;
    if ("alarm" in event && event.alarm.shelvedUntil === confirmed[found]) found++;
  }
  if (found < confirmed.length) faults.push(`confirmed event ${found + 1} of ${confirmed.length} did not arrive`);
  return { events: firsts.size, confirmed: confirmed.length, duplicates: received.length - firsts.size, faults };
}
