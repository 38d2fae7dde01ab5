/** Select and operate for the one control, which is binary output 0. */
import { parseHeaders, Refusal } from "./headers";
import { Group } from "./objects";

export type ControlStep = "select" | "operate" | "direct";

export interface Selection {
  sequence: number;
  objects: Buffer;
  atS: number;
}

export interface ControlResult {
  /** The request's objects, each with its status. */
  echo: Buffer;
  refusal: number;
  isAccepted: boolean;
  /** The alarms are to be acknowledged. */
  acts: boolean;
}

const Status = { done: 0, late: 1, notSelected: 2, unsupported: 4 } as const;
/** Pulse on, latch on, and close with and without a pulse. */
const ACCEPTED_CODES = [0x01, 0x03, 0x41, 0x40];
const SELECTED_FOR_S = 10;

export function control(
  step: ControlStep,
  request: Selection,
  selection: Selection | null,
  isEnabled: boolean,
): ControlResult {
  const echo = Buffer.from(request.objects);
  const headers = parseHeaders(echo, true);
  const refused = (refusal: number): ControlResult => ({
    echo: Buffer.alloc(0),
    refusal,
    isAccepted: false,
    acts: false,
  });
  if (typeof headers === "number") return refused(headers);
  if (headers.some(({ group }) => group !== Group.control && group !== Group.analogControl))
    return refused(Refusal.object);
  if (headers.length === 0 || headers.some(({ objects }) => objects.length === 0)) return refused(Refusal.parameter);

  const result = { echo, refusal: 0, isAccepted: true, acts: false };
  const timing = step === "operate" ? statusOfOperate(request, selection) : Status.done;
  for (const { group, indexes, objects } of headers)
    for (const [at, object] of objects.entries()) {
      const exists = group === Group.control && indexes?.[at] === 0;
      const [code, count] = object;
      const status = exists && isEnabled && ACCEPTED_CODES.includes(code) ? timing : Status.unsupported;
      object[object.length - 1] = status;
      result.refusal |= exists ? 0 : Refusal.parameter;
      result.isAccepted &&= status === Status.done;
      // A count of 0 asks for nothing to be done.
      result.acts ||= status === Status.done && step !== "select" && count > 0;
    }
  return result;
}

function statusOfOperate({ sequence, objects, atS }: Selection, selection: Selection | null): number {
  if (!selection || sequence !== ((selection.sequence + 1) & 0x0f) || !selection.objects.equals(objects))
    return Status.notSelected;
  return atS - selection.atS > SELECTED_FOR_S ? Status.late : Status.done;
}
