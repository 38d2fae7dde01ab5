import type { VNode } from "preact";
import type { Alarm } from "../../../analysis/alarms/alarm";
import { amountOf } from "../../../analysis/alarms/message";
import type { Mode } from "../../../reports/records";
import { dampingText } from "../../../reports/text";
import { severityOf } from "../alarm-states";
import { Table } from "../frame";
import { Badge } from "../indicators";
import { clockText } from "../times";
import { hertzText, natureText } from "../words";
import { alarmOfMode, type Choice, isChosen } from "./choice";

interface ModeTableProps {
  modes: Mode[];
  /** A mode is coloured if it has raised one of these alarms. */
  alarms: Alarm[];
  alertPct: number;
  /** Set for a recording, in which each mode covers a stretch of time. */
  showsTimes?: boolean;
  choice: Choice | undefined;
  onChoose(choice: Choice): void;
}

export function ModeTable({ modes, alarms, alertPct, showsTimes, choice, onChoose }: ModeTableProps): VNode {
  const rows = byFrequency(modes).map((mode) => {
    const { id, firstSeen, lastSeen, frequencyHz, dampingPct, amplitude, unit, channel, nature } = mode;
    const level = alarmOfMode(mode, modes, alarms)?.level;
    const own: Choice = { kind: "mode", id, firstSeen: showsTimes ? firstSeen : undefined };
    return {
      key: `${id} ${own.firstSeen}`,
      class: level,
      cells: [
        <FrequencyButton
          key="choose"
          frequencyHz={frequencyHz}
          isChosen={isChosen(mode, choice)}
          onChoose={() => onChoose(own)}
        />,
        dampingText(mode),
        `${amountOf(amplitude, unit)} on ${channel}${mode.trend ? `, ${mode.trend}` : ""}`,
        natureText(mode),
        ...(showsTimes ? [`${clockText(firstSeen)} to ${clockText(lastSeen)}`] : []),
        <ModeState
          key="state"
          level={level}
          isLow={nature !== "forced" && dampingPct !== null && dampingPct < alertPct}
        />,
      ],
    };
  });
  return (
    <Table
      headings={[
        "Frequency",
        "Damping (90% interval)",
        "Amplitude",
        "Nature",
        ...(showsTimes ? ["Seen"] : []),
        "State",
      ]}
      rows={rows}
      isTerse
    />
  );
}

export function byFrequency(modes: Mode[]): Mode[] {
  return modes.toSorted((a, b) => a.frequencyHz - b.frequencyHz);
}

export function FrequencyButton(props: { frequencyHz: number; isChosen: boolean; onChoose(): void }): VNode {
  return (
    <button type="button" class="link" aria-pressed={props.isChosen} onClick={props.onChoose}>
      {hertzText(props.frequencyHz)}
    </button>
  );
}

/**
 * Only a mode that has raised an alarm is coloured. A low damping estimate alone may be chance, or belong to a mode
 * that is too small to matter.
 */
export function ModeState({ level, isLow }: { level: string | undefined; isLow: boolean }): VNode {
  if (level) return <Badge severity={severityOf(level)} text={level} />;
  return isLow ? <span>◇ low, no alarm</span> : <span class="muted">no alarm</span>;
}
