/** What the daemon remembers across a restart, and when it writes it. Writes are rare, because flash wears out. */
import { join } from "node:path";
import { openCounterStore } from "../../../drivers/store/counters";
import { openStateFile } from "../../../drivers/store/state-file";
import { AlarmBoard, type Now } from "../../analysis/alarms/board";
import type { CarryOver, LearnedLevels } from "../../analysis/pipeline/carry-over";
import type { Payloads } from "../../reports/mqtt/topics";
import { now } from "../now";
import type { Part } from "../part";
import { type ModeStore, openModeStore } from "./mode-store";
import type { Outbox } from "./outbox";
import { alarmsFileSchema, caughtUp } from "./recovery";
import { savedLevelsSchema } from "./saved-state";

export interface State {
  board: AlarmBoard;
  /** This field and the next two keep their values from the start. */
  lastEventSeq: number;
  firstAlarmId: number;
  carryOver: CarryOver;
  /** Call it before the events are published, so that no crash can lose one, or reuse a number that a subscriber has seen. */
  noteEvents(events: Payloads["events"][], now: Now): void;
  noteLevels(levels: LearnedLevels): void;
  noteModes: ModeStore["note"];
  saveIfDue(now: Now): void;
  saveAll(now: Now): void;
  problem(): string | null;
}

const LEVELS_EVERY_S = 3600;
/** An oscillation's figures and the time left on a shelf change without an event, so they are saved this often. */
const ALARMS_EVERY_S = 600;
const RETRY_S = 60;
/** While the outbox holds the last number, counters.json is only a spare. */
const COUNTERS_EVERY_S = 600;

/** The core itself stores each event before any part hears of it, and saves everything at a shutdown. */
export function statePart(state: State): Part {
  return {
    takeOutcome(outcome) {
      if (outcome.type === "levels") state.noteLevels(outcome.levels);
      if (outcome.type === "modes") state.noteModes(outcome.modes);
    },
    supervise: () => state.saveIfDue(now()),
    health: () => ({ storeProblem: state.problem() }),
  };
}

export function openState(stateDir: string, start: Now, warn: (message: string) => void, outbox?: Outbox): State {
  const counterStore = openCounterStore(stateDir, warn);
  const alarmsFile = openStateFile({
    path: join(stateDir, "alarms.json"),
    schema: alarmsFileSchema,
    holds: "alarms",
    ifLost: "earlier alarms and shelves are forgotten",
    warn,
  });
  const levelsFile = openStateFile({
    path: join(stateDir, "levels.json"),
    schema: savedLevelsSchema,
    holds: "learned levels",
    ifLost: "the levels are learned again",
    warn,
  });
  const modeStore = openModeStore(stateDir, warn);
  const saved = caughtUp(alarmsFile.initial, outbox?.events.waiting ?? []);
  const board = saved ? AlarmBoard.restored(saved, start) : new AlarmBoard();
  const counters = { ...counterStore.initial };
  counters.lastAlarmId = Math.max(counters.lastAlarmId, saved?.lastAlarmId ?? 0);
  counters.lastEventSeq = Math.max(counters.lastEventSeq, saved?.lastEventSeq ?? 0, outbox?.events.lastSeq ?? 0);
  let countedSeq = counterStore.initial.lastEventSeq;
  const spools = outbox ? [outbox.events, outbox.history] : [];
  let unsavedLevels: LearnedLevels | null = null;
  const savedAtS = {
    outbox: start.uptimeS,
    counters: start.uptimeS,
    alarms: start.uptimeS,
    levels: Number.NEGATIVE_INFINITY,
  };

  function saveCounters(now: Now): void {
    savedAtS.counters = now.uptimeS;
    countedSeq = counters.lastEventSeq;
    counterStore.save(counters);
  }

  function saveAlarms(now: Now): void {
    savedAtS.alarms = now.uptimeS;
    alarmsFile.save({ v: 1, ...counters, ...board.state(now) });
  }

  function saveLevels(now: Now): void {
    if (!unsavedLevels) return;
    savedAtS.levels = now.uptimeS;
    levelsFile.save({ v: 1, levels: unsavedLevels });
    if (!levelsFile.problem()) unsavedLevels = null;
  }

  function retryOutbox(now: Now): void {
    savedAtS.outbox = now.uptimeS;
    for (const spool of spools) spool.retry();
  }

  // Alarms that were recovered from the event log are saved now, because their events leave the log once they are sent.
  if (saved !== alarmsFile.initial) saveAlarms(start);

  const isDrifting = (): boolean => board.shelves().length > 0 || board.carried().some(({ kind }) => kind !== "data");

  return {
    board,
    lastEventSeq: counters.lastEventSeq,
    firstAlarmId: counters.lastAlarmId + 1,
    carryOver: { alarms: board.carried(), levels: levelsFile.initial?.levels ?? [], modes: modeStore.initial },
    noteEvents(events, now) {
      if (events.length === 0) return;
      const ids = events.flatMap((event) => ("alarm" in event ? event.alarm.id : []));
      const hasNewId = ids.some((id) => id > counters.lastAlarmId);
      counters.lastEventSeq = events[events.length - 1].seq;
      counters.lastAlarmId = Math.max(counters.lastAlarmId, ...ids);
      // The log is written first. If another file had the number without its event, a crash would leave a gap.
      const log = outbox?.isUsed ? outbox.events : null;
      log?.append(events.map((event) => ({ seq: event.seq, payload: JSON.stringify(event) })));
      if (hasNewId || log?.problem || log?.lastSeq !== counters.lastEventSeq) saveCounters(now);
      if (ids.length > 0) saveAlarms(now);
    },
    noteLevels(levels) {
      unsavedLevels = levels;
    },
    noteModes: modeStore.note,
    saveIfDue(now) {
      const ageS = (file: keyof typeof savedAtS): number => now.uptimeS - savedAtS[file];
      if (ageS("outbox") >= RETRY_S) retryOutbox(now);
      const isBehind = countedSeq < counters.lastEventSeq;
      if (counterStore.problem() ? ageS("counters") >= RETRY_S : isBehind && ageS("counters") >= COUNTERS_EVERY_S)
        saveCounters(now);
      if (alarmsFile.problem() ? ageS("alarms") >= RETRY_S : ageS("alarms") >= ALARMS_EVERY_S && isDrifting())
        saveAlarms(now);
      if (ageS("levels") >= (levelsFile.problem() ? RETRY_S : LEVELS_EVERY_S)) saveLevels(now);
      modeStore.saveIfDue(now.uptimeS);
    },
    saveAll(now) {
      retryOutbox(now);
      if (counterStore.problem() || countedSeq < counters.lastEventSeq) saveCounters(now);
      saveAlarms(now);
      saveLevels(now);
      modeStore.save(now.uptimeS);
    },
    problem: () =>
      spools.find(({ problem }) => problem)?.problem ??
      counterStore.problem() ??
      alarmsFile.problem() ??
      levelsFile.problem() ??
      modeStore.problem(),
  };
}
