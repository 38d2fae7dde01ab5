/** What the daemon remembers across a restart, and when it writes it. Writes are rare, because flash wears out. */
import { join } from "node:path";
import type { Config } from "../../../config/schema";
import { bootId } from "../../../drivers/host/figures";
import { openCounterStore } from "../../../drivers/store/counters";
import type { Disk } from "../../../drivers/store/disk";
import type { Entry } from "../../../drivers/store/log-record";
import { openStateFile } from "../../../drivers/store/state-file";
import { AlarmBoard, type Now } from "../../analysis/alarms/board";
import type { CarryOver, LearnedLevels } from "../../analysis/pipeline/carry-over";
import type { Payloads } from "../../reports/mqtt/topics";
import { now } from "../now";
import type { Part } from "../part";
import { type ModeStore, openModeStore } from "./mode-store";
import { type Outbox, openOutbox } from "./outbox";
import { alarmsFileSchema, caughtUp } from "./recovery";
import { savedLevelsSchema } from "./saved-state";

export interface State {
  board: AlarmBoard;
  outbox: Outbox;
  /** This field and the next three keep their values from the start. */
  run: number;
  lastEventSeq: number;
  firstAlarmId: number;
  carryOver: CarryOver;
  /** Puts the events in the outbox, and begins to save what they changed. It does not wait for the disk. */
  noteEvents(events: Payloads["events"][], now: Now): void;
  /** Resolves once the events so far, and the alarms as they left them, are saved or have failed to be. */
  eventsSaved(): Promise<void>;
  noteLevels(levels: LearnedLevels): void;
  noteModes: ModeStore["note"];
  saveIfDue(now: Now): Promise<void>;
  saveAll(now: Now): Promise<void>;
  problem(): string | null;
}

const LEVELS_EVERY_S = 3600;
/** An oscillation's figures and the time left on a shelf change without an event, so they are saved this often. */
const ALARMS_EVERY_S = 600;
const RETRY_S = 60;
/** While the outbox holds the last number, counters.json is only a spare. */
const COUNTERS_EVERY_S = 600;

/** The core itself notes each event before any part hears of it, and saves everything at a shutdown. */
export function statePart(state: State, disk: Disk, warn: (message: string) => void): Part {
  let lastProblem: string | null = null;
  return {
    takeOutcome(outcome) {
      if (outcome.type === "levels") state.noteLevels(outcome.levels);
      if (outcome.type === "modes") state.noteModes(outcome.modes);
    },
    supervise() {
      const { problem } = disk;
      if (problem !== lastProblem) warn(`stateDir: ${problem ?? "the disk answers promptly again"}`);
      lastProblem = problem;
      void state.saveIfDue(now());
    },
  };
}

export async function openState(
  disk: Disk,
  config: Pick<Config, "stateDir" | "mqtt">,
  start: Now,
  warn: (message: string) => void,
): Promise<State> {
  const { stateDir } = config;
  // The log is written first. If another file had a number without its event, a crash would leave a gap.
  const after = (): Promise<void> => outbox.events.written();
  const alarmsFile = await openStateFile({
    ...{ disk, after, warn },
    lane: "alarms",
    path: join(stateDir, "alarms.json"),
    schema: alarmsFileSchema,
    holds: "alarms",
    ifLost: "earlier alarms and shelves are forgotten",
  });
  const missedEvents: Entry[] = [];
  const outbox: Outbox = await openOutbox(disk, config, warn, (entry) => {
    if (entry.seq > (alarmsFile.initial?.lastEventSeq ?? 0)) missedEvents.push(entry);
  });
  const saved = caughtUp(alarmsFile.initial, missedEvents.splice(0));
  const levelsFile = await openStateFile({
    ...{ disk, warn },
    path: join(stateDir, "levels.json"),
    schema: savedLevelsSchema,
    holds: "learned levels",
    ifLost: "the levels are learned again",
  });
  const modeStore = await openModeStore(disk, stateDir, warn);
  // If the earlier numbers could not be read, the clock's seconds are far above any of them.
  const least = disk.isAbandoned ? Math.floor(start.hostTime) : 0;
  const counterStore = await openCounterStore({
    ...{ disk, stateDir, after, warn },
    hostTime: start.hostTime,
    bootId: bootId(),
    elsewhere: {
      lastEventSeq: Math.max(least, saved?.lastEventSeq ?? 0, outbox.events.lastSeq),
      lastAlarmId: Math.max(least, saved?.lastAlarmId ?? 0),
    },
  });
  const board = saved ? AlarmBoard.restored(saved, start) : new AlarmBoard();
  const counters = { ...counterStore.initial };
  let countedSeq = counters.lastEventSeq;
  let noted: Promise<void> | undefined;
  const spools = [outbox.events, outbox.history];
  let levels: LearnedLevels | null = null;
  let areLevelsNew = false;
  const savedAtS = {
    outbox: start.uptimeS,
    counters: start.uptimeS,
    alarms: start.uptimeS,
    levels: Number.NEGATIVE_INFINITY,
  };

  function saveCounters(now: Now): Promise<void> {
    savedAtS.counters = now.uptimeS;
    countedSeq = counters.lastEventSeq;
    return counterStore.save(counters);
  }

  function saveAlarms(now: Now): Promise<void> {
    savedAtS.alarms = now.uptimeS;
    return alarmsFile.save({ v: 1, ...counters, ...board.state(now) });
  }

  async function saveLevels(now: Now): Promise<void> {
    if (!levels || !(areLevelsNew || levelsFile.problem())) return;
    savedAtS.levels = now.uptimeS;
    areLevelsNew = false;
    await levelsFile.save({ v: 1, levels });
  }

  function retryOutbox(now: Now): void {
    savedAtS.outbox = now.uptimeS;
    for (const spool of spools) spool.retry();
  }

  // Alarms that were recovered from the event log are saved now, because the log's files are removed in time.
  if (saved !== alarmsFile.initial) void saveAlarms(start);

  const isDrifting = (): boolean => board.shelves().length > 0 || board.carried().some(({ kind }) => kind !== "data");

  return {
    board,
    outbox,
    run: counterStore.run,
    lastEventSeq: counters.lastEventSeq,
    firstAlarmId: counters.lastAlarmId + 1,
    carryOver: { alarms: board.carried(), levels: levelsFile.initial?.levels ?? [], modes: modeStore.initial },
    noteEvents(events, now) {
      if (events.length === 0) return;
      const ids = events.flatMap((event) => ("alarm" in event ? event.alarm.id : []));
      const hasNewId = ids.some((id) => id > counters.lastAlarmId);
      counters.lastEventSeq = events[events.length - 1].seq;
      counters.lastAlarmId = Math.max(counters.lastAlarmId, ...ids);
      const log = outbox.isUsed ? outbox.events : null;
      log?.append(events.map((event) => ({ seq: event.seq, payload: JSON.stringify(event) })));
      noted = counterStore.note(counters);
      if (hasNewId || log?.problem || log?.lastSeq !== counters.lastEventSeq) void saveCounters(now);
      if (ids.length > 0) void saveAlarms(now);
    },
    async eventsSaved() {
      await Promise.all([noted, outbox.events.synced(), alarmsFile.settled()]);
    },
    noteLevels(next) {
      [levels, areLevelsNew] = [next, true];
    },
    noteModes: modeStore.note,
    async saveIfDue(now) {
      // Each of these would wait in memory for as long as the disk hangs.
      if (disk.isHung) return;
      const ageS = (file: keyof typeof savedAtS): number => now.uptimeS - savedAtS[file];
      if (ageS("outbox") >= RETRY_S) retryOutbox(now);
      const isBehind = countedSeq < counters.lastEventSeq;
      await Promise.all([
        (counterStore.problem() ? ageS("counters") >= RETRY_S : isBehind && ageS("counters") >= COUNTERS_EVERY_S) &&
          saveCounters(now),
        (alarmsFile.problem() ? ageS("alarms") >= RETRY_S : ageS("alarms") >= ALARMS_EVERY_S && isDrifting()) &&
          saveAlarms(now),
        ageS("levels") >= (levelsFile.problem() ? RETRY_S : LEVELS_EVERY_S) && saveLevels(now),
        modeStore.saveIfDue(now.uptimeS),
      ]);
    },
    async saveAll(now) {
      retryOutbox(now);
      await Promise.all([
        counterStore.saveLast(counters),
        saveAlarms(now),
        saveLevels(now).then(levelsFile.settled),
        modeStore.save(now.uptimeS),
        ...spools.map((spool) => spool.synced()),
      ]);
    },
    problem: () =>
      disk.problem ??
      spools.find(({ problem }) => problem)?.problem ??
      counterStore.problem() ??
      alarmsFile.problem() ??
      levelsFile.problem() ??
      modeStore.problem(),
  };
}
