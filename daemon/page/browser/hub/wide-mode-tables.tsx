import type { VNode } from "preact";
import { amountOf } from "../../../analysis/alarms/message";
import { dampingText } from "../../../reports/text";
import type { HubOverview } from "../../documents/hub-documents";
import type { State } from "../alarm-states";
import { Table } from "../frame";
import { Badge } from "../indicators";
import { FrequencyButton } from "../site/mode-table";
import { natureText } from "../words";

export type ListedMode = HubOverview["modes"][0];

interface WideTableProps {
  modes: ListedMode[];
  chosenId?: number;
  onChoose(id: number): void;
}

function frequencyCell({ id, frequencyHz }: ListedMode, { chosenId, onChoose }: WideTableProps): VNode {
  return (
    <FrequencyButton key="choose" frequencyHz={frequencyHz} isChosen={id === chosenId} onChoose={() => onChoose(id)} />
  );
}

function largestText({ amplitude, unit, site }: ListedMode): string {
  return `${amountOf(amplitude, unit)} at ${site}`;
}

export function WideLines(props: WideTableProps): VNode {
  const rows = props.modes.map((line) => ({
    key: line.id,
    cells: [frequencyCell(line, props), largestText(line), line.nature, line.siteCount],
  }));
  return <Table headings={["Frequency", "Largest", "Nature", "Sites"]} rows={rows} />;
}

/** `stateOf` gives the state of the incident at a mode's frequency, if there is one. */
export function WideModes(props: WideTableProps & { stateOf?(mode: ListedMode): State | null }): VNode {
  const rows = props.modes.map((mode) => {
    const state = props.stateOf?.(mode);
    return {
      key: mode.id,
      class: state?.handling === "shelved" ? undefined : state?.severity,
      cells: [
        frequencyCell(mode, props),
        dampingText(mode),
        largestText(mode),
        <span key="nature">
          {natureText(mode)} {state && <Badge {...state} text="incident" />}
        </span>,
        mode.siteCount,
      ],
    };
  });
  return <Table headings={["Frequency", "Damping (90%)", "Largest", "Nature", "Sites"]} rows={rows} />;
}
