import type { VNode } from "preact";
import type { Alarm } from "../../../analysis/alarms/alarm";
import { amountOf } from "../../../analysis/alarms/message";
import type { Mode } from "../../../reports/records";
import { dampingText } from "../../../reports/text";
import { alarmStateOf, type Handling, severityOf } from "../alarm-states";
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
  /** Given by a live page. It follows the figures of a mode that are not current. */
  ageOf?(mode: Mode): VNode;
  choice: Choice | undefined;
  onChoose(choice: Choice): void;
}

export function ModeTable({ modes, alarms, alertPct, showsTimes, ageOf, choice, onChoose }: ModeTableProps): VNode {
  const rows = byFrequency(modes).map((mode) => {
    const { id, firstSeen, lastSeen, frequencyHz, dampingPct, amplitude, unit, channel, nature } = mode;
    const alarm = alarmOfMode(mode, modes, alarms);
    const level = alarm?.level;
    const handling = alarm && !showsTimes ? alarmStateOf(alarm).handling : undefined;
    const own: Choice = { kind: "mode", id, firstSeen: showsTimes ? firstSeen : undefined };
    return {
      key: `${id} ${own.firstSeen}`,
      class: handling === "shelved" ? undefined : level,
      cells: [
        <FrequencyButton
          key="choose"
          frequencyHz={frequencyHz}
          isChosen={isChosen(mode, choice)}
          onChoose={() => onChoose(own)}
        />,
        dampingText(mode),
        [`${amountOf(amplitude, unit)} on ${channel}${mode.trend ? `, ${mode.trend}` : ""}`, ageOf?.(mode)],
        natureText(mode),
        ...(showsTimes ? [`${clockText(firstSeen)} to ${clockText(lastSeen)}`] : []),
        <ModeState
          key="state"
          level={level}
          handling={handling}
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
function ModeState(props: { level: string | undefined; handling?: Handling; isLow: boolean }): VNode {
  const { level, handling, isLow } = props;
  if (level) return <Badge severity={severityOf(level)} handling={handling} />;
  return isLow ? <span>◇ low, no alarm</span> : <span class="muted">no alarm</span>;
}
