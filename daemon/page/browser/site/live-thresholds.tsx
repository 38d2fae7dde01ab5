import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { AlarmSettings } from "../../../analysis/alarms/alarm";
import type { ThresholdsDocument } from "../../documents/documents";
import { largeChanges } from "../../documents/large-changes";
import { changesBetween, overrideText, withDocumentedKeys } from "../../documents/thresholds";
import { ApiFailure, ask, failureOf } from "../api";
import { Empty } from "../frame";
import { usePolled } from "../polling";
import { useActions, useSession } from "../sign-in";
import { counted } from "../words";
import { ConfirmChanges } from "./confirm-changes";
import { ThresholdForm } from "./threshold-form";

const EVERY_MS = 5000;
const MAX_REASON_LENGTH = 200;

export function LiveThresholds(): VNode {
  const { value, refresh } = usePolled<ThresholdsDocument>("api/thresholds", EVERY_MS);
  const [draft, setDraft] = useState<AlarmSettings | null>(null);
  /** The inputs keep their own text. They are recreated when this number or the thresholds in force change. */
  const [edition, setEdition] = useState(0);
  const [savedCount, setSavedCount] = useState(0);
  const [reason, setReason] = useState("");
  const [toConfirm, setToConfirm] = useState<string[]>([]);
  const { user, mayEngineer } = useSession();
  const { run, notice } = useActions();
  if (!value) return <Empty>Reading the thresholds…</Empty>;

  const override = overrideText(value);
  const remark = [override, !mayEngineer && `Only an engineer can change thresholds. Your role is ${user?.role}.`]
    .filter(Boolean)
    .join(" ");
  // The notice stays, since it says why a change was refused to a user who has just signed in.
  if (!mayEngineer)
    return (
      <>
        <ThresholdForm
          key={JSON.stringify(value.thresholds)}
          thresholds={value.thresholds}
          configured={value.configured}
          remark={remark}
        />
        {notice}
      </>
    );

  const thresholds = draft ?? value.thresholds;
  const unsaved = changesBetween(value.thresholds, thresholds).length;
  const startFrom = (settings: AlarmSettings | null): void => {
    setDraft(settings);
    setEdition(edition + 1);
  };
  async function save(): Promise<void> {
    await ask("api/thresholds", { method: "PUT", body: { thresholds, reason } }).catch((error: unknown) => {
      const { message, status } = failureOf(error);
      throw new ApiFailure(withDocumentedKeys(message), status);
    });
    setSavedCount(unsaved);
    setDraft(null);
    setReason("");
    refresh();
  }
  const saveOrAsk = (): void => {
    const large = largeChanges(value.thresholds, thresholds);
    if (large.length > 0) setToConfirm(large);
    else run(save);
  };
  const confirm = (): void => {
    setToConfirm([]);
    run(save);
  };
  const saved = savedCount > 0 ? `${counted(savedCount, "change")} in force, kept and recorded.` : "";
  return (
    <>
      <ThresholdForm
        key={`${edition} ${JSON.stringify(value.thresholds)}`}
        thresholds={thresholds}
        configured={value.configured}
        onEdit={setDraft}
        onSave={saveOrAsk}
        remark={remark}
      >
        <button
          type="button"
          disabled={changesBetween(value.configured, thresholds).length === 0}
          onClick={() => startFrom(value.configured)}
        >
          Fill in the configured values
        </button>
        <button type="button" disabled={!draft} onClick={() => startFrom(null)}>
          Discard
        </button>
        <label class="change-reason">
          Reason
          <input
            type="text"
            placeholder="optional"
            maxLength={MAX_REASON_LENGTH}
            value={reason}
            onInput={({ currentTarget }) => setReason(currentTarget.value)}
          />
        </label>
        <button type="submit" class="main" disabled={unsaved === 0}>
          Save
        </button>
        <span role="status">{unsaved > 0 ? `${counted(unsaved, "change")} not saved.` : saved}</span>
      </ThresholdForm>
      {toConfirm.length > 0 && (
        <ConfirmChanges changes={toConfirm} onConfirm={confirm} onCancel={() => setToConfirm([])} />
      )}
      {notice}
    </>
  );
}
