import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { BoardAlarm } from "../../../analysis/alarms/board";
import { modesAndLines } from "../../../reports/mode-lists";
import type { Command } from "../../../reports/operator/commands";
import type { GatewayOverview, Trace, Trends } from "../../documents/documents";
import { ask, withQuery } from "../api";
import { Card, Empty } from "../frame";
import { usePolled } from "../polling";
import { useActions } from "../sign-in";
import { AlarmList } from "./alarm-list";
import { byPriority, type Choice, type Subject, subjectOf, tracedChannels } from "./choice";
import { Details } from "./details";
import { Links, Problems } from "./gateway-state";
import { LineTable } from "./line-table";
import { ModeTable } from "./mode-table";
import { useSpan } from "./span";

const SHELVES: [text: string, seconds: number][] = [
  ["15 minutes", 900],
  ["1 hour", 3600],
  ["8 hours", 28_800],
];
const EVERY_MS = { traces: 1000, trends: 2000 };

export function LiveOverview({ overview, refresh }: { overview: GatewayOverview; refresh(): void }): VNode {
  const { alarms, limits, time } = overview;
  const { modes, lines } = modesAndLines(overview.modes);
  const [chosen, setChosen] = useState<Choice | null>(null);
  /** An alarm's details open by themselves, unless they have been closed. */
  const [closedId, setClosedId] = useState(0);
  const { run, notice } = useActions();
  const active = alarms.filter(({ clearedAt, shelvedUntil }) => clearedAt === null && shelvedUntil === null);
  const highestPriority = byPriority(active).find(({ frequencyHz }) => frequencyHz !== null);
  const trends = usePolled<Trends>(chosen || highestPriority ? "api/trends" : null, EVERY_MS.trends).value;
  const about = (choice: Choice | null): Subject | null =>
    subjectOf(choice, overview.modes, trends?.peaks ?? [], alarms);
  const subject =
    about(chosen) ??
    about(highestPriority && highestPriority.id !== closedId ? { kind: "alarm", id: highestPriority.id } : null);
  const close = (): void => {
    setChosen(null);
    setClosedId(highestPriority?.id ?? 0);
  };

  const sendCommand = (body: Command): void => run(() => ask("api/commands", { method: "POST", body }).then(refresh));
  const actionsOf = ({ id, acknowledgedAt, clearedAt, shelvedUntil }: BoardAlarm): VNode => (
    <>
      {acknowledgedAt === null && (
        <button type="button" class="main" onClick={() => sendCommand({ command: "acknowledge", ids: [id] })}>
          Acknowledge
        </button>
      )}
      {shelvedUntil !== null && (
        <button type="button" onClick={() => sendCommand({ command: "unshelve", id })}>
          Unshelve
        </button>
      )}
      {shelvedUntil === null && clearedAt === null && (
        <details>
          <summary>Shelve</summary>
          <div class="row">
            {SHELVES.map(([text, durationS]) => (
              <button key={text} type="button" onClick={() => sendCommand({ command: "shelve", id, durationS })}>
                {text}
              </button>
            ))}
          </div>
        </details>
      )}
    </>
  );
  const all = alarms.filter(({ acknowledgedAt }) => acknowledgedAt === null).map(({ id }) => id);
  const details = subject && <LiveDetails subject={subject} overview={overview} trends={trends} onClose={close} />;

  return (
    <>
      {notice}
      {alarms.length > 0 && (
        <Card
          title="Alarms"
          tools={
            all.length > 1 && (
              <button type="button" onClick={() => sendCommand({ command: "acknowledge", ids: all })}>
                Acknowledge these {all.length}
              </button>
            )
          }
        >
          <AlarmList alarms={alarms} choice={subject?.choice} onChoose={setChosen} actionsOf={actionsOf} />
        </Card>
      )}
      <div class="ageing">
        <Card title="Modes">
          {modes.length > 0 ? (
            <ModeTable
              modes={modes}
              alarms={active}
              alertPct={limits.alertPct}
              choice={subject?.choice}
              onChoose={setChosen}
            />
          ) : (
            <Empty>
              {time === null
                ? "There is no data yet."
                : "No mode stands out. Finding modes in ambient noise takes a few minutes of data."}
            </Empty>
          )}
        </Card>
        {!subject?.mode?.spectralLine && details}
        {lines.length > 0 && <LineTable lines={lines} choice={subject?.choice} onChoose={setChosen} />}
        {subject?.mode?.spectralLine && details}
      </div>
      <Problems {...overview} />
      <Links {...overview} />
    </>
  );
}

function LiveDetails({
  subject,
  overview,
  trends,
  onClose,
}: {
  subject: Subject;
  overview: GatewayOverview;
  trends: Trends | null;
  onClose(): void;
}): VNode {
  const { since, chooser } = useSpan(overview.time);
  // The request stays the same until the subject changes, so that the curves do not swap colours.
  const [asked, setAsked] = useState({ key: "", path: "" });
  const key = `${subject.choice.kind} ${subject.choice.id} ${subject.mode?.id} ${tracedChannels(subject)[0]}`;
  const channels = tracedChannels(subject).map((name): [string, string] => ["channel", name]);
  if (asked.key !== key) setAsked({ key, path: withQuery("api/traces", ["hz", subject.frequencyHz], ...channels) });
  const traces = usePolled<{ traces: Trace[] }>(asked.path || null, EVERY_MS.traces).value?.traces ?? [];
  const tools = (
    <span class="row">
      {chooser}
      <button type="button" onClick={onClose}>
        Close
      </button>
    </span>
  );
  return (
    <Details
      subject={subject}
      traces={traces}
      traceTitle="Live waveform"
      trends={trends}
      since={since}
      limits={overview.limits}
      tools={tools}
    />
  );
}
