import type { ComponentChildren, VNode } from "preact";
import type { Alarm } from "../../../analysis/alarms/alarm";
import { severityOf } from "../alarm-states";
import { Badge } from "../indicators";
import { clockText } from "../times";
import { byPriority, type Choice } from "./choice";

type Listed = Alarm & { shelvedUntil?: number | null };

interface AlarmListProps<Each> {
  alarms: Each[];
  choice: Choice | undefined;
  onChoose(choice: Choice): void;
  /** Absent in a report, where alarms cannot be acknowledged or shelved. */
  actionsOf?(alarm: Each): ComponentChildren;
}

export function AlarmList<Each extends Listed>({ alarms, choice, onChoose, actionsOf }: AlarmListProps<Each>): VNode {
  return (
    <ul class="alarms">
      {(actionsOf ? byPriority(alarms) : alarms).map((alarm) => {
        const { id, level, message, raisedAt, clearedAt, acknowledgedAt, shelvedUntil } = alarm;
        const isQuiet = actionsOf && (clearedAt !== null || shelvedUntil);
        const facts = [
          `raised ${clockText(raisedAt)}`,
          clearedAt === null ? (actionsOf ? "active" : "active at the end") : `cleared ${clockText(clearedAt)}`,
          actionsOf && (acknowledgedAt === null ? "not acknowledged" : "acknowledged"),
          shelvedUntil && `shelved until ${clockText(shelvedUntil)}`,
        ];
        return (
          <li key={id} class="row">
            <Badge
              severity={isQuiet ? "calm" : severityOf(level)}
              text={isQuiet ? (clearedAt === null ? "shelved" : "cleared") : level}
            />
            <div class="grow">
              <p class={acknowledgedAt === null && !isQuiet ? "strong" : ""}>{message}</p>
              <p class="muted">
                No. {id}, {facts.filter(Boolean).join(", ")}
              </p>
            </div>
            <div class="row">
              {alarm.frequencyHz !== null && (
                <button
                  type="button"
                  aria-pressed={choice?.kind === "alarm" && choice.id === id}
                  onClick={() => onChoose({ kind: "alarm", id })}
                >
                  Details
                </button>
              )}
              {actionsOf?.(alarm)}
            </div>
          </li>
        );
      })}
    </ul>
  );
}
