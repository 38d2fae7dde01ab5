import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";

interface ConfirmChangesProps {
  changes: string[];
  onConfirm(): void;
  onCancel(): void;
}

/** Asks before large changes of thresholds are saved. Enter and Escape both go back, so a habit cannot confirm them. */
export function ConfirmChanges({ changes, onConfirm, onCancel }: ConfirmChangesProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current?.showModal(), []);
  const isOne = changes.length === 1;
  return (
    <dialog ref={dialog} class="confirm" aria-labelledby="confirm-title" onClose={onCancel}>
      <h2 id="confirm-title">{isOne ? "Save this large change?" : `Save these ${changes.length} large changes?`}</h2>
      <ul class="notes">
        {changes.map((change) => (
          <li key={change}>{change}</li>
        ))}
      </ul>
      <p class="muted">A change of this size can hide a real oscillation or cause false alarms. It applies at once.</p>
      <div class="row">
        <button type="button" class="main" onClick={onCancel}>
          Go back
        </button>
        <button type="button" onClick={onConfirm}>
          {isOne ? "Save the change" : "Save the changes"}
        </button>
      </div>
    </dialog>
  );
}
