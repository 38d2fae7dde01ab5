import type { VNode } from "preact";
import { amountOf } from "../../../analysis/alarms/message";
import { largestLines } from "../../../reports/mode-lists";
import type { Mode } from "../../../reports/records";
import { MAX_LINES_SHOWN } from "../../../reports/text";
import { Card, Empty, Table } from "../frame";
import { clockText } from "../times";
import { type Choice, isChosen } from "./choice";
import { byFrequency, FrequencyButton } from "./mode-table";

interface LineTableProps {
  lines: Mode[];
  /** Set for a recording, in which each spectral line covers a stretch of time. */
  showsTimes?: boolean;
  ageOf?(line: Mode): VNode;
  choice: Choice | undefined;
  onChoose(choice: Choice): void;
}

export function LineTable({ lines, showsTimes, ageOf, choice, onChoose }: LineTableProps): VNode {
  const rows = byFrequency(largestLines(lines, MAX_LINES_SHOWN)).map((line) => {
    const { id, firstSeen, lastSeen, frequencyHz, amplitude, unit, channel, nature } = line;
    const own: Choice = { kind: "mode", id, firstSeen: showsTimes ? firstSeen : undefined };
    return {
      key: `${id} ${own.firstSeen}`,
      cells: [
        <FrequencyButton
          key="choose"
          frequencyHz={frequencyHz}
          isChosen={isChosen(line, choice)}
          onChoose={() => onChoose(own)}
        />,
        [`${amountOf(amplitude, unit)} on ${channel}`, ageOf?.(line)],
        nature,
        ...(showsTimes ? [`${clockText(firstSeen)} to ${clockText(lastSeen)}`] : []),
      ],
    };
  });
  return (
    <Card title="Spectral lines">
      <Empty>
        These narrow peaks are not shown to be modes of the grid, and have no alarm. Cycling loads make such peaks.
      </Empty>
      <Table headings={["Frequency", "Amplitude", "Nature", ...(showsTimes ? ["Seen"] : [])]} rows={rows} isTerse />
      {lines.length > rows.length && <Empty>And {lines.length - rows.length} smaller.</Empty>}
    </Card>
  );
}
