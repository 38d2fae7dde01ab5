import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Alarm } from "../../../analysis/alarms/alarm";
import type { BoardAlarm } from "../../../analysis/alarms/board";
import { modesAndLines } from "../../../reports/mode-lists";
import type { Command } from "../../../reports/operator/commands";
import type { Mode } from "../../../reports/records";
import type { GatewayOverview, Trace, Trends } from "../../documents/documents";
import { Age } from "../age";
import { AlarmActions } from "../alarm-actions";
import { ask, withQuery } from "../api";
import { marksOf } from "../charts/marks";
import { ChartGroup } from "../charts/time-chart";
import { Card, Empty } from "../frame";
import { type Polled, usePolled } from "../polling";
import { useActions, useSession } from "../sign-in";
import { AlarmList } from "./alarm-list";
import { byPriority, type Choice, type Subject, subjectOf, tracedChannels } from "./choice";
import { Details } from "./details";
import { Links, Problems } from "./gateway-state";
import { LineTable } from "./line-table";
import { useRecentAlarms, useSiteLimits } from "./live-context";
import { LiveMeasurements } from "./live-measurements";
import { ModeTable } from "./mode-table";
import { RECENT_SPANS, useSpan } from "./span";
import type { SiteLimits } from "./threshold-rules";
import { ModeTrends } from "./trends/mode-trends";

const EVERY_MS = { traces: 1000, trends: 2000, quietTrends: 10_000 };
/** The slowest method gives an estimate each ten seconds, so a mode that has none for this long is no longer seen. */
const MODE_CURRENT_S = 30;

interface LiveOverviewProps {
  overview: GatewayOverview;
  polled: Polled<unknown>;
  /** Set while the gateway's figures are not current. */
  ageS: number | null;
}

export function LiveOverview({ overview, polled: { refresh, lostS }, ageS }: LiveOverviewProps): VNode {
  const { alarms, limits, time } = overview;
  const { modes, lines } = modesAndLines(overview.modes);
  // A forced oscillation has no baseline, and must not take over the history of a mode at its frequency.
  const natural = modes.filter(({ nature }) => nature !== "forced");
  const [chosen, setChosen] = useState<Choice | null>(null);
  /** An alarm's details open by themselves, unless they have been closed. */
  const [closedId, setClosedId] = useState(0);
  const { run, notice } = useActions();
  const { mayOperate } = useSession();
  const siteLimits = useSiteLimits();
  const recentAlarms = useRecentAlarms(overview);
  const active = alarms.filter(({ clearedAt }) => clearedAt === null);
  const highestPriority = byPriority(active).find(
    ({ frequencyHz, shelvedUntil }) => frequencyHz !== null && shelvedUntil === null,
  );
  const trends = usePolled<Trends>(
    "api/trends",
    chosen || highestPriority ? EVERY_MS.trends : EVERY_MS.quietTrends,
  ).value;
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
  const actionsOf = (alarm: BoardAlarm): VNode => (
    <AlarmActions
      alarm={alarm}
      refusal={mayOperate ? null : "A viewer may not acknowledge or shelve."}
      onAction={(action) =>
        sendCommand(action.command === "acknowledge" ? { ...action, ids: [alarm.id] } : { ...action, id: alarm.id })
      }
    />
  );
  const ageOf = ({ lastSeen }: Mode): VNode => (
    <Age ageS={(ageS ?? 0) + Math.max(0, (time ?? 0) - lastSeen)} currentS={ageS === null ? MODE_CURRENT_S : 0} />
  );
  const all = alarms.filter(({ acknowledgedAt }) => acknowledgedAt === null).map(({ id }) => id);
  const details = subject && (
    <LiveDetails
      {...{ subject, time, trends }}
      alarms={recentAlarms}
      limits={siteLimits}
      age={subject.mode && ageOf(subject.mode)}
      onClose={close}
    />
  );

  return (
    <>
      {notice}
      {alarms.length > 0 && (
        <Card
          title="Alarms"
          tools={
            mayOperate &&
            all.length > 1 && (
              <button type="button" onClick={() => sendCommand({ command: "acknowledge", ids: all })}>
                Acknowledge these {all.length}
              </button>
            )
          }
        >
          <AlarmList alarms={alarms} choice={subject?.choice} onChoose={setChosen} actionsOf={actionsOf} ageS={ageS} />
        </Card>
      )}
      <div class="ageing">
        <Card title="Modes">
          {modes.length > 0 ? (
            <ModeTable
              modes={modes}
              alarms={active}
              alertPct={limits.alertPct}
              ageOf={ageOf}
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
        <LiveMeasurements channels={siteLimits?.channels ?? []} marks={marksOf(recentAlarms)} ageS={ageS} />
        {time !== null && natural.length > 0 && (
          <ModeTrends modes={natural} time={time} recent={trends} alarms={recentAlarms} limits={siteLimits} />
        )}
        {lines.length > 0 && <LineTable lines={lines} ageOf={ageOf} choice={subject?.choice} onChoose={setChosen} />}
        {subject?.mode?.spectralLine && details}
      </div>
      <Problems {...overview} />
      <Links {...overview} age={<Age ageS={lostS} currentS={0} />} />
    </>
  );
}

interface LiveDetailsProps {
  subject: Subject;
  time: number | null;
  trends: Trends | null;
  alarms: Alarm[];
  limits: SiteLimits | null;
  age: VNode | undefined;
  onClose(): void;
}

function LiveDetails({ time, onClose, ...shown }: LiveDetailsProps): VNode {
  const { subject } = shown;
  const { span: whole, seconds, chooser } = useSpan(time, RECENT_SPANS);
  const span = { ...whole, from: Math.max(whole.from, shown.trends?.points.at(0)?.[0] ?? whole.from) };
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
    <ChartGroup key={`${subject.choice.kind} ${subject.choice.id} ${seconds}`}>
      <Details {...shown} {...{ traces, span, tools }} traceTitle="Live waveform" />
    </ChartGroup>
  );
}
