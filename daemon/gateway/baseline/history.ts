/** Reads the baseline's history, from its files and from what a running daemon has not written yet. */
import { setImmediate } from "node:timers/promises";
import { messageOf } from "../../../drivers/samples/input-error";
import { type DatedEntry, lastDated, overlaps, readDated } from "../../../drivers/store/dated-log";
import type { Summary } from "../../analysis/modes/baseline/summary";
import type { Span } from "../../analysis/signals/channel";
import { baselineFolder } from "../state/paths";
import { summaryIn, typeOf } from "./format";

export interface History {
  stateDir: string;
  /** Oldest first. Take them before reading, so that one which is written meanwhile is not missed. */
  unsaved: DatedEntry[];
}

/** Reading stops for other work after this long, since the same thread may be reading frames. */
const TURN_MS = 5;
const MAX_WARNINGS = 10;

/** The frame time that the history has reached, or null if it is empty. It is the last one, not the highest. */
export async function endOf({ stateDir, unsaved }: History): Promise<number | null> {
  return (unsaved.at(-1) ?? (await lastDated(baselineFolder(stateDir))))?.to ?? null;
}

/** Hands over each summary of these types that overlaps the span, in the order of writing. Returns warnings. */
export async function readHistory(
  { stateDir, unsaved }: History,
  span: Span,
  types: Summary["type"][],
  take: (summary: Summary) => void,
): Promise<string[]> {
  const warnings = new Set<string>();
  const warn = (message: string): void => void (warnings.size < MAX_WARNINGS && warnings.add(message));
  const keyOf = (entry: DatedEntry): string => `${typeOf(entry)} ${entry.from}`;
  const unwritten = new Set(unsaved.map(keyOf));
  let turnEndsMs = performance.now() + TURN_MS;

  async function hand(entry: DatedEntry): Promise<void> {
    const type = typeOf(entry);
    if (type && !types.includes(type)) return;
    let summary: Summary;
    try {
      summary = summaryIn(entry);
    } catch (error) {
      warn(
        `part of the history is left out: ${error instanceof Error && error.name === "Error" ? messageOf(error) : "it is damaged"}`,
      );
      return;
    }
    take(summary);
    if (performance.now() < turnEndsMs) return;
    await setImmediate();
    turnEndsMs = performance.now() + TURN_MS;
  }

  for await (const entry of readDated(baselineFolder(stateDir), span, warn)) {
    unwritten.delete(keyOf(entry));
    await hand(entry);
  }
  for (const entry of unsaved) if (unwritten.has(keyOf(entry)) && overlaps(entry, span)) await hand(entry);
  return [...warnings];
}

/** The form in which the control socket carries the unsaved entries. */
export interface UnsavedReply {
  v: 1;
  unsaved: (Span & { payload: string; preface?: string })[];
}

export function unsavedReply(entries: DatedEntry[]): UnsavedReply {
  const text = ({ payload, preface, ...span }: DatedEntry): UnsavedReply["unsaved"][0] => ({
    ...span,
    payload: payload.toString("base64"),
    preface: preface?.toString("base64"),
  });
  return { v: 1, unsaved: entries.map(text) };
}

export function entriesIn({ unsaved }: UnsavedReply): DatedEntry[] {
  return unsaved.map(({ payload, preface, ...span }) => ({
    ...span,
    payload: Buffer.from(payload, "base64"),
    preface: preface === undefined ? undefined : Buffer.from(preface, "base64"),
  }));
}
