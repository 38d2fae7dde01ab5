import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { AlarmSettings } from "../../../analysis/alarms/alarm";
import type { ThresholdsDocument } from "../../documents/documents";
import { changesBetween, withDocumentedKeys } from "../../documents/thresholds";
import { ApiFailure, ask, failureOf } from "../api";
import { Empty } from "../frame";
import { usePolled } from "../polling";
import { useActions } from "../sign-in";
import { counted } from "../words";
import { ThresholdForm } from "./threshold-form";

const EVERY_MS = 5000;

export function LiveThresholds(): VNode {
  const { value, refresh } = usePolled<ThresholdsDocument>("api/thresholds", EVERY_MS);
  const [draft, setDraft] = useState<AlarmSettings | null>(null);
  /** The inputs keep their own text. They are recreated when this number or the thresholds in force change. */
  const [edition, setEdition] = useState(0);
  const [savedCount, setSavedCount] = useState(0);
  const { run, notice } = useActions();
  if (!value) return <Empty>Reading the thresholds…</Empty>;

  const thresholds = draft ?? value.thresholds;
  const unsaved = changesBetween(value.thresholds, thresholds).length;
  const startFrom = (settings: AlarmSettings | null): void => {
    setDraft(settings);
    setEdition(edition + 1);
  };
  async function save(): Promise<void> {
    await ask("api/thresholds", { method: "PUT", body: { thresholds } }).catch((error: unknown) => {
      const { message, status } = failureOf(error);
      throw new ApiFailure(withDocumentedKeys(message), status);
    });
    setSavedCount(unsaved);
    setDraft(null);
    refresh();
  }
  const saved = savedCount > 0 ? `${counted(savedCount, "change")} in force, kept and recorded.` : "";
  return (
    <>
      <ThresholdForm
        key={`${edition} ${JSON.stringify(value.thresholds)}`}
        thresholds={thresholds}
        configured={value.configured}
        onEdit={setDraft}
        onSave={() => run(save)}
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
        <button type="submit" class="main" disabled={unsaved === 0}>
          Save
        </button>
        <span role="status">{unsaved > 0 ? `${counted(unsaved, "change")} not saved.` : saved}</span>
      </ThresholdForm>
      {notice}
    </>
  );
}
