/** Which messages on the `command` topic are obeyed. */
import * as z from "zod";
import type { CaptureList, CapturePiece } from "../../../drivers/captures/retrieval";
import { Allowance } from "../../../drivers/links/allowance";
import type { Now } from "../../analysis/alarms/board";
import { boardCommands, type CommandReply, claimedNameSchema, faultOf } from "./commands";

const MAX_COMMAND_BYTES = 4096;
/** An alarm must wait until the piece of a capture that is being sent is through, so pieces stay small. */
const PIECE_BYTES = { usual: 8192, max: 32_768 };
const ID_RULE = "must be 1 to 64 letters, digits, dots, colons, dashes and underscores";

const requestId = z.string(ID_RULE).regex(/^[\w.:-]{1,64}$/, ID_RULE);
const fileName = z.string("must be a name from list-captures").max(200);

const envelopeSchema = z.looseObject(
  {
    v: z.literal(1, "must be 1").optional(),
    requestId,
    time: z.number("must be the time of sending, in Unix seconds"),
    by: claimedNameSchema.optional(),
  },
  "must be a JSON object",
);

const commandSchema = z.discriminatedUnion(
  "command",
  [
    ...boardCommands,
    z.strictObject({ command: z.literal("list-captures"), after: fileName.optional() }),
    z.strictObject({
      command: z.literal("fetch-capture"),
      name: fileName,
      offsetBytes: z.int().min(0).default(0),
      lengthBytes: z.int().min(1).max(PIECE_BYTES.max).default(PIECE_BYTES.usual),
    }),
  ],
  "must be list, acknowledge, shelve, unshelve, list-captures or fetch-capture",
);

export type RemoteCommand = z.output<typeof commandSchema>;
export type RemoteResult = CommandReply | ({ v: 1; ok: true } & (CaptureList | CapturePiece));

export interface Sender {
  requestId: string | null;
  /** The name that the sender claims. MQTT does not say who published a message. */
  by: string | null;
}

/** What an event of type `command` carries. */
export interface CommandRecord extends Sender {
  /** Null if the request was not valid. */
  request: RemoteCommand | null;
  ok: boolean;
  error: string | null;
}

export type Verdict =
  | { action: "ignore"; reason: string }
  | { action: "refuse"; sender: Sender; reason: string }
  | { action: "obey"; sender: Sender; command: RemoteCommand };

export interface CommandLimits {
  maxAgeS: number;
  maxPerMinute: number;
}

/** Returns a function that decides whether a message is obeyed, refused or ignored. It accepts any bytes. */
export function commandGate({
  maxAgeS,
  maxPerMinute,
}: CommandLimits): (payload: Buffer, retained: boolean, now: Now) => Verdict {
  const allowance = new Allowance(maxPerMinute / 60, maxPerMinute - 1);
  /** Each id is remembered until a repeat of its message would be stale. The rate limit bounds the number of ids. */
  const seenUntilS = new Map<string, number>();
  let toldOfLimit = false;

  return (payload, retained, { hostTime, uptimeS }) => {
    if (retained) return { action: "ignore", reason: "it is retained" };
    if (payload.length === 0) return { action: "ignore", reason: "it is empty" };
    const { sender, time, command } = parse(payload);
    if (time !== null && Math.abs(hostTime - time) > maxAgeS)
      return { action: "ignore", reason: `it is stale: its time is over ${maxAgeS} s from this host's clock` };
    for (const [id, untilS] of seenUntilS) {
      if (untilS >= uptimeS) break;
      seenUntilS.delete(id);
    }
    if (sender.requestId !== null && seenUntilS.has(sender.requestId))
      return { action: "ignore", reason: "its requestId has been used" };
    if (allowance.waitS(uptimeS) > 0) {
      // Only the first message over the limit is answered, so that a flood causes no traffic and no disk writes.
      const action = toldOfLimit ? "ignore" : "refuse";
      toldOfLimit = true;
      return { action, sender, reason: `over ${maxPerMinute} commands a minute` };
    }
    toldOfLimit = false;
    allowance.spend(1, uptimeS);
    if (typeof command === "string") return { action: "refuse", sender, reason: command };
    if (sender.requestId !== null) seenUntilS.set(sender.requestId, uptimeS + 2 * maxAgeS);
    return { action: "obey", sender, command };
  };
}

/** If the payload is not a valid command, `command` is the text that says why. */
function parse(payload: Buffer): { sender: Sender; time: number | null; command: RemoteCommand | string } {
  const unknown = { sender: { requestId: null, by: null }, time: null };
  if (payload.length > MAX_COMMAND_BYTES) return { ...unknown, command: `it is over ${MAX_COMMAND_BYTES} bytes` };
  let document: unknown;
  try {
    document = JSON.parse(payload.toString().replace(/^\ufeff/, ""));
  } catch {
    return { ...unknown, command: "it is not JSON" };
  }
  const envelope = envelopeSchema.safeParse(document);
  if (!envelope.success) {
    const id = z.object({ requestId }).safeParse(document).data?.requestId ?? null;
    return { sender: { requestId: id, by: null }, time: null, command: faultOf(envelope.error) };
  }
  const { v: _v, requestId: id, time, by = null, ...rest } = envelope.data;
  const command = commandSchema.safeParse(rest);
  return { sender: { requestId: id, by }, time, command: command.success ? command.data : faultOf(command.error) };
}
