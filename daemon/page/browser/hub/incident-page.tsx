/** One incident: where it comes from, how it went, what each site saw, and what people did. */
import type { VNode } from "preact";
import type { IncidentDetail } from "../../../hub/model/incident-record";
import type { EventPage, HubOverview, IncidentView } from "../../documents/hub-documents";
import { withQuery } from "../api";
import { marksOf } from "../charts/marks";
import { TimeChart } from "../charts/time-chart";
import { DASHES } from "../charts/time-plot";
import { Card, Empty } from "../frame";
import { usePolled } from "../polling";
import { hertzText } from "../words";
import { EventHistory } from "./history-tables";
import { IncidentEntry, useActing } from "./hub-alarms";
import { HubMap } from "./hub-map";
import { markerOf } from "./hub-states";
import { IncidentSites } from "./incident-sites";
import { ShapeFigure } from "./shape-figure";
import { CaptureButton } from "./site-captures";

const EVERY_MS = { view: 1000, acknowledgement: 3000 };
/** A site reports an active alarm at least every 10 s, so a longer silence is a gap. */
const MIN_GAP_S = 30;

export function IncidentPage({ id, overview }: { id: string; overview: HubOverview }): VNode {
  const { value, failure, refresh } = usePolled<IncidentView>(withQuery("api/incident", ["id", id]), EVERY_MS.view);
  const acting = useActing(refresh);
  if (!value)
    return (
      <Card title={`Incident ${id}`}>
        <Empty>{failure ? `It cannot be shown: ${failure.message}.` : "Reading…"}</Empty>
      </Card>
    );
  const { incident, alarms } = value;
  const levels = new Map(
    incident.sites.map(({ site, level }) => [site, level === "alarm" ? ("alarm" as const) : ("alert" as const)]),
  );
  const isOver = incident.clearedAt !== null;
  return (
    <>
      {acting.notice}
      <div class="columns beside-map">
        <div>
          <Card title={`Incident ${incident.id}: ${hertzText((value.leading ?? incident).frequencyHz ?? 0)}`}>
            <ul class="alarms">
              <IncidentEntry incident={{ ...incident, ...value, siteCount: incident.sites.length }} acting={acting} />
            </ul>
          </Card>
          <Card title="Amplitude">
            <Course incident={incident} />
          </Card>
        </div>
        <Card title={isOver ? "Map, as it was during the incident" : "Map"}>
          <HubMap
            sites={overview.sites}
            shape={incident.shape}
            origin={incident.origin?.site ?? null}
            stateOf={isOver ? ({ site }) => levels.get(site) ?? "calm" : markerOf}
          />
          <ShapeFigure mode={incident} />
        </Card>
      </div>
      <Card title="Sites, nearest to the source first">
        <IncidentSites
          incident={incident}
          alarms={alarms}
          captureOf={({ site, alarmId }) => <CaptureButton site={site} alarmId={alarmId} />}
        />
      </Card>
      <EventHistory title="Timeline" scope={["incident", incident.id]} />
    </>
  );
}

function Course({ incident }: { incident: IncidentDetail }): VNode {
  const path = withQuery("api/history/events", ["incident", incident.id], ["q", "acknowledged"], ["limit", 1000]);
  const events = usePolled<EventPage>(path, EVERY_MS.acknowledgement).value?.events ?? [];
  const acknowledgedAt = events.findLast(({ type }) => type === "acknowledged")?.time;
  const ranks = incident.sites.map(({ site }) => site);
  const ranked = incident.courses
    .filter(({ points }) => points.length > 0)
    .sort((a, b) => ranks.indexOf(a.site) - ranks.indexOf(b.site));
  const courses = ranked.filter(({ unit }) => unit === ranked[0].unit).slice(0, DASHES.length);
  if (courses.length === 0) return <Empty>No site reported this incident while it was active.</Empty>;
  const times = [...new Set(courses.flatMap(({ points }) => points.map(([time]) => time)))].sort((a, b) => a - b);
  const unit = courses[0].unit ?? "";
  return (
    <figure>
      <figcaption>As each site reported it, {unit}</figcaption>
      <TimeChart
        label="Amplitude over time at each site"
        unit={unit}
        times={times}
        span={{
          from: incident.raisedAt - 2,
          to: Math.max(incident.clearedAt ?? 0, times[times.length - 1], incident.raisedAt + MIN_GAP_S) + 2,
        }}
        curves={courses.map(({ site, points }) => ({ name: site, values: valuesAt(times, points) }))}
        marks={marksOf([{ ...incident, acknowledgedAt }])}
        showsZero
      />
    </figure>
  );
}

/** Sites report at their own moments, so each curve is read between its points. */
function valuesAt(times: number[], points: [time: number, amplitude: number][]): (number | null)[] {
  const gapS = Math.max(MIN_GAP_S, (4 * (points[points.length - 1][0] - points[0][0])) / points.length);
  let next = 0;
  return times.map((time) => {
    while (points[next]?.[0] < time) next++;
    if (points[next]?.[0] === time) return points[next][1];
    if (next === 0 || next === points.length) return null;
    const [[from, first], [to, last]] = [points[next - 1], points[next]];
    return to - from > gapS ? null : first + ((last - first) * (time - from)) / (to - from);
  });
}
