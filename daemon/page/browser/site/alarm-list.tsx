import type { ComponentChildren, VNode } from "preact";
import type { Alarm } from "../../../analysis/alarms/alarm";
import type { BoardAlarm } from "../../../analysis/alarms/board";
import { Age } from "../age";
import { signatureText, sourceText, trendText } from "../alarm-facts";
import { alarmStateOf, type State, severityOf } from "../alarm-states";
import { Badge } from "../indicators";
import { clockText } from "../times";
import { byPriority, type Choice } from "./choice";

type Listed = Alarm & Partial<BoardAlarm>;

interface AlarmListProps<Each> {
  alarms: Each[];
  choice: Choice | undefined;
  onChoose(choice: Choice): void;
  /** Absent in a report, where alarms cannot be acknowledged or shelved. */
  actionsOf?(alarm: Each): ComponentChildren;
  /** Set while the figures of the active alarms are not current. */
  ageS?: number | null;
}

export function AlarmList<Each extends Listed>(props: AlarmListProps<Each>): VNode {
  const { alarms, choice, onChoose, actionsOf, ageS = null } = props;
  return (
    <ul class="alarms">
      {(actionsOf ? byPriority(alarms) : alarms).map((alarm) => {
        const { id, level, kind, message, clearedAt, frequencyHz } = alarm;
        const state: State = actionsOf ? alarmStateOf(alarm) : { severity: severityOf(level, kind) };
        const age = clearedAt === null && frequencyHz !== null && <Age ageS={ageS} currentS={0} />;
        return (
          <li key={id} class="alarm-entry">
            <p class={state.handling === "acknowledged" || state.handling === "shelved" ? "" : "strong"}>
              <Badge {...state} text={!actionsOf && kind === "data" ? "data alarm" : undefined} /> {message}
              {age}
            </p>
            <Facts alarm={alarm} isLive={actionsOf !== undefined} age={age} />
            <div class="row actions">
              {actionsOf?.(alarm)}
              {frequencyHz !== null && (
                <button
                  type="button"
                  aria-pressed={choice?.kind === "alarm" && choice.id === id}
                  onClick={() => onChoose({ kind: "alarm", id })}
                >
                  Details
                </button>
              )}
            </div>
          </li>
        );
      })}
    </ul>
  );
}

function Facts({ alarm, isLive, age }: { alarm: Listed; isLive: boolean; age: ComponentChildren }): VNode {
  const { id, kind, reasons, raisedAt, clearedAt, acknowledgedAt, shelvedUntil, procedure } = alarm;
  const trend = isLive && trendText(alarm);
  // Low damping is the grid's own, and has no source.
  const hasSource = kind !== "data" && reasons.some((reason) => reason !== "low-damping");
  const history = [
    `Raised ${clockText(raisedAt)}`,
    clearedAt === null ? (isLive ? "active" : "active at the end") : `cleared ${clockText(clearedAt)}`,
    isLive &&
      (acknowledgedAt === null
        ? "not acknowledged"
        : `acknowledged ${clockText(acknowledgedAt)}${signatureText(alarm.acknowledgedBy, alarm.acknowledgeReason)}`),
    shelvedUntil && `shelved until ${clockText(shelvedUntil)}${signatureText(alarm.shelvedBy, alarm.shelveReason)}`,
  ];
  const fact = (name: string, text: ComponentChildren, style?: string): VNode => (
    <>
      <dt>{name}</dt>
      <dd class={style}>{text}</dd>
    </>
  );
  return (
    <dl class="facts">
      {trend && fact("Trend", [trend, age])}
      {hasSource && fact("Source", sourceText(alarm))}
      {procedure && fact("Procedure", procedure, "procedure")}
      {fact(`No. ${id}`, `${history.filter(Boolean).join(", ")}.`, "muted")}
    </dl>
  );
}
