/** The buttons that acknowledge, shelve and unshelve an alarm or an incident. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { AlarmLike } from "./alarm-states";

type Verb = { command: "acknowledge" } | { command: "unshelve" } | { command: "shelve"; durationS: number };

/** A command without its alarm's id, which the caller adds. */
export type AlarmAction = Verb & { reason?: string };

interface AlarmActionsProps {
  alarm: Omit<AlarmLike, "level">;
  /** Why this user may not act. It is shown in place of the buttons. */
  refusal?: string | null;
  onAction(action: AlarmAction): void;
}

const SHELVES: [text: string, seconds: number][] = [
  ["15 minutes", 900],
  ["1 hour", 3600],
  ["8 hours", 28_800],
];
const MAX_REASON_LENGTH = 200;

/** Place it in a `.row`, where its form takes a line of its own. */
export function AlarmActions({ alarm, refusal, onAction }: AlarmActionsProps): VNode | null {
  const [form, setForm] = useState<"reason" | "shelve" | null>(null);
  const [reason, setReason] = useState("");
  const isShelved = (alarm.shelvedUntil ?? null) !== null;
  const [mayAcknowledge, mayShelve] = [alarm.acknowledgedAt === null, !isShelved && alarm.clearedAt === null];
  if (!mayAcknowledge && !mayShelve && !isShelved) return null;
  if (refusal) return <span class="muted aside">{refusal}</span>;

  const send = (verb: Verb): void => {
    onAction(form && reason.trim() ? { ...verb, reason: reason.trim() } : verb);
    setForm(null);
    setReason("");
  };
  const button = (text: string, verb: Verb, style?: string): VNode => (
    <button key={text} type="button" class={style} onClick={() => send(verb)}>
      {text}
    </button>
  );
  const opener = (text: string, own: typeof form): VNode => (
    <button type="button" aria-expanded={form === own} onClick={() => setForm(form === own ? null : own)}>
      {text}
    </button>
  );
  const submit = (event: Event): void => {
    event.preventDefault();
    if (form === "reason") send({ command: mayAcknowledge ? "acknowledge" : "unshelve" });
  };
  const takesReason = mayAcknowledge || isShelved;
  return (
    <>
      {mayAcknowledge && button("Acknowledge", { command: "acknowledge" }, "main")}
      {isShelved && button("Unshelve", { command: "unshelve" })}
      {mayShelve && opener("Shelve", "shelve")}
      {takesReason && opener("Add a reason", "reason")}
      {(form === "shelve" ? mayShelve : form === "reason" && takesReason) && (
        <form class="row action-form" onSubmit={submit}>
          <input
            ref={focusOnce}
            class="reason"
            aria-label="Reason"
            placeholder="Reason (optional)"
            maxLength={MAX_REASON_LENGTH}
            value={reason}
            onInput={({ currentTarget }) => setReason(currentTarget.value)}
          />
          {form === "shelve" && SHELVES.map(([text, durationS]) => button(text, { command: "shelve", durationS }))}
        </form>
      )}
    </>
  );
}

function focusOnce(input: HTMLInputElement | null): void {
  input?.focus();
}
