/** The operator's commands, whichever way they arrive. */
import * as z from "zod";
import { printable } from "../../../drivers/samples/input-error";
import {
  type AlarmBoard,
  type BoardAlarm,
  type BoardEvent,
  MAX_SHELF_S,
  type Now,
  Refusal,
  type Signature,
} from "../../analysis/alarms/board";
import { listedRecords } from "../board-records";
import type { Procedures } from "../procedures";

const MAX_IDS = 200;
const MAX_ERROR_LENGTH = 200;

const id = z.int("must be an alarm's id").min(1, "must be an alarm's id");
const DURATION_RULE = `must be 1 to ${MAX_SHELF_S} seconds`;

const MAX_REASON_LENGTH = 200;
const REASON_RULE = `must be text of at most ${MAX_REASON_LENGTH} characters`;

/** Why a person did something. An empty text is no reason. */
export const reasonSchema = z
  .string(REASON_RULE)
  .max(MAX_REASON_LENGTH, REASON_RULE)
  .transform((text) => printable(text) || null)
  .nullish();

/** The name that a sender gives for itself. */
export const claimedNameSchema = z.string().max(64).transform(printable);

export const boardCommands = [
  z.strictObject({ command: z.literal("list") }),
  z.strictObject({
    command: z.literal("acknowledge"),
    ids: z.union([z.literal("all"), z.array(id).min(1).max(MAX_IDS)], `must be "all" or 1 to ${MAX_IDS} alarm ids`),
    reason: reasonSchema,
  }),
  z.strictObject({
    command: z.literal("shelve"),
    id,
    durationS: z.number(DURATION_RULE).min(1, DURATION_RULE).max(MAX_SHELF_S, DURATION_RULE),
    reason: reasonSchema,
  }),
  z.strictObject({ command: z.literal("unshelve"), id, reason: reasonSchema }),
] as const;

const commandSchema = z.discriminatedUnion("command", boardCommands, "must be list, acknowledge, shelve or unshelve");

export type Command = z.output<typeof commandSchema>;

export interface Done {
  v: 1;
  ok: true;
  /** The alarms that the command changed. */
  changed: BoardAlarm[];
  alarms: BoardAlarm[];
  /** For each shelf, the alarm that was shelved. That alarm may no longer be in `alarms`. */
  shelves: BoardAlarm[];
}

export type CommandReply = Done | { v: 1; ok: false; error: string };

/** Takes any value as the request. `by` is who sent it, if that is known. The caller publishes the events. */
export function execute(
  board: AlarmBoard,
  request: unknown,
  now: Now,
  by: string | null = null,
  procedures: Procedures = {},
): [CommandReply, BoardEvent[]] {
  const parsed = commandSchema.safeParse(request);
  if (!parsed.success) return [refusal(faultOf(parsed.error)), []];
  try {
    const command = parsed.data;
    const signature = { by: by || null, reason: ("reason" in command && command.reason) || null };
    const events = apply(board, command, now, signature).map((event) => ({ ...event, ...signature }));
    const reply: Done = {
      v: 1,
      ok: true,
      changed: listedRecords(events.map(({ alarm }) => alarm)),
      alarms: listedRecords(board.listed(), procedures),
      shelves: listedRecords(board.shelved()),
    };
    return [reply, events];
  } catch (error) {
    if (error instanceof Refusal) return [refusal(error.message), []];
    throw error;
  }
}

function apply(board: AlarmBoard, command: Command, now: Now, signature: Signature): BoardEvent[] {
  switch (command.command) {
    case "list":
      return [];
    case "acknowledge":
      return board.acknowledge(command.ids, now, signature);
    case "shelve":
      return board.shelve(command.id, command.durationS, now, signature);
    case "unshelve":
      return board.unshelve(command.id, now);
  }
}

export function faultOf({ issues: [{ path, message }] }: z.ZodError): string {
  return `${path.join(".") || "command"}: ${message}`;
}

export function refusal(error: string): CommandReply {
  return { v: 1, ok: false, error: printable(error).slice(0, MAX_ERROR_LENGTH) };
}
