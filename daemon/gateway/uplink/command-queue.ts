/** Carries out the commands that come from the broker, records each as an event, and replies. */
import {
  type CaptureList,
  type CapturePiece,
  listCaptures,
  readCapturePiece,
} from "../../../drivers/captures/retrieval";
import { InputError } from "../../../drivers/samples/input-error";
import { type Disk, DiskBusy } from "../../../drivers/store/disk";
import type { Payloads } from "../../reports/mqtt/topics";
import { type Command, type CommandReply, refusal } from "../../reports/operator/commands";
import {
  type CommandLimits,
  type CommandRecord,
  commandGate,
  type RemoteCommand,
  type RemoteResult,
  type Sender,
} from "../../reports/operator/remote-commands";
import { now } from "../now";

export interface CommandContext {
  capturesFolder: string;
  disk: Disk;
  obey(command: Command, by: string | null): CommandReply;
  record(command: CommandRecord): void;
  reply(reply: Payloads["reply"]): void;
  warn(message: string): void;
}

export interface CommandQueue {
  take(payload: Buffer, retained: boolean): void;
  /** After this call, no command causes an event. */
  close(): void;
}

type CaptureCommand = Exclude<RemoteCommand, Command>;

export function openCommandQueue(limits: CommandLimits, context: CommandContext): CommandQueue {
  const { capturesFolder, disk, obey, record, reply, warn } = context;
  const judge = commandGate(limits);
  let closed = false;

  function finish(sender: Sender, request: RemoteCommand | null, result: RemoteResult): void {
    if (closed) return;
    record({ ...sender, request, ok: result.ok, error: result.ok ? null : result.error });
    reply({ ...result, requestId: sender.requestId });
  }

  async function read(command: CaptureCommand): Promise<RemoteResult> {
    try {
      const found = await disk.read<CaptureList | CapturePiece>(() =>
        command.command === "list-captures"
          ? listCaptures(capturesFolder, command.after)
          : readCapturePiece(capturesFolder, command.name, command.offsetBytes, command.lengthBytes),
      );
      return { v: 1, ok: true, ...found };
    } catch (error) {
      if (error instanceof InputError || error instanceof DiskBusy) return refusal(error.message);
      return refusal(`the captures cannot be read: ${(error as NodeJS.ErrnoException).code}`);
    }
  }

  async function carryOut(sender: Sender, command: RemoteCommand): Promise<void> {
    const isRead = command.command === "list-captures" || command.command === "fetch-capture";
    finish(sender, command, isRead ? await read(command) : obey(command, sender.by));
  }

  return {
    take(payload, retained) {
      if (closed) return;
      const verdict = judge(payload, retained, now());
      if (verdict.action === "ignore") warn(`a remote command is ignored: ${verdict.reason}`);
      else if (verdict.action === "obey") void carryOut(verdict.sender, verdict.command);
      else finish(verdict.sender, null, refusal(verdict.reason));
    },
    close() {
      closed = true;
    },
  };
}
