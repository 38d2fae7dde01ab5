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
} from "../../analysis/alarms/board";
import { boardRecord } from "../board-records";

const MAX_IDS = 200;
const MAX_ERROR_LENGTH = 200;

const id = z.int("must be an alarm's id").min(1, "must be an alarm's id");
const DURATION_RULE = `must be 1 to ${MAX_SHELF_S} seconds`;

export const boardCommands = [
  z.strictObject({ command: z.literal("list") }),
  z.strictObject({
    command: z.literal("acknowledge"),
    ids: z.union([z.literal("all"), z.array(id).min(1).max(MAX_IDS)], `must be "all" or 1 to ${MAX_IDS} alarm ids`),
  }),
  z.strictObject({
    command: z.literal("shelve"),
    id,
    durationS: z.number(DURATION_RULE).min(1, DURATION_RULE).max(MAX_SHELF_S, DURATION_RULE),
  }),
  z.strictObject({ command: z.literal("unshelve"), id }),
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

/** Takes any value as the request. The caller publishes the events. */
export function execute(board: AlarmBoard, request: unknown, now: Now): [CommandReply, BoardEvent[]] {
  const parsed = commandSchema.safeParse(request);
  if (!parsed.success) return [refusal(faultOf(parsed.error)), []];
  try {
    const events = apply(board, parsed.data, now);
    const reply: Done = {
      v: 1,
      ok: true,
      changed: events.map(({ alarm }) => boardRecord(alarm)),
      alarms: board.listed().map(boardRecord),
      shelves: board.shelves().map(({ alarm, until }) => boardRecord({ ...alarm, shelvedUntil: until })),
    };
    return [reply, events];
  } catch (error) {
    if (error instanceof Refusal) return [refusal(error.message), []];
    throw error;
  }
}

function apply(board: AlarmBoard, command: Command, now: Now): BoardEvent[] {
  switch (command.command) {
    case "list":
      return [];
    case "acknowledge":
      return board.acknowledge(command.ids, now);
    case "shelve":
      return board.shelve(command.id, command.durationS, now);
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
