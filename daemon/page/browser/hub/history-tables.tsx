/** The hub's past events and incidents, to search, page through and export. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { HubEvent } from "../../../hub/model/hub";
import type { IncidentSummary } from "../../../hub/model/incident-record";
import { originText } from "../../../hub/model/incident-text";
import { hubEventText } from "../../documents/hub-event-text";
import { download, withQuery } from "../api";
import { addressOf, Card, Empty, type Row, Table } from "../frame";
import { usePolled } from "../polling";
import { useActions } from "../sign-in";
import { clockText, zoneOffsetS } from "../times";
import { durationText } from "../words";
import { SiteLink } from "./hub-alarms";

interface HistoryProps {
  /** Limits the history to one site or one incident. It then has no dates to choose. */
  scope?: ["site", string] | ["incident", number];
  isLasting?: boolean;
}

interface SearchProps<Item> extends HistoryProps {
  title: string;
  name: "events" | "incidents";
  headings: string[];
  rowOf(item: Item): Row;
}

const EVERY_MS = 2000;
const EXPORT_TIMEOUT_MS = 120_000;
const PAGE = { whole: 50, scoped: 15 };
const DAY_S = 86_400;

export function ExportButton({ path, name }: { path: string; name: string }): VNode {
  const { run, notice } = useActions();
  return (
    <>
      <button type="button" onClick={() => run(() => download(`${path}&format=csv`, name, EXPORT_TIMEOUT_MS))}>
        Export CSV
      </button>
      {notice}
    </>
  );
}

export function EventHistory(props: HistoryProps & { title: string }): VNode {
  const [isOfSite, isOfIncident] = ["site", "incident"].map((kind) => props.scope?.[0] === kind);
  const rowOf = (event: HubEvent): Row => ({
    key: `${event.site} ${event.seq} ${event.time}`,
    cells: [
      <Time key="time" time={event.time} />,
      ...(isOfSite ? [] : [<SiteLink key="site" site={event.site} />]),
      event.type,
      hubEventText(event),
      ...(isOfIncident ? [] : [event.incidentId && <IncidentLink key="incident" id={event.incidentId} />]),
    ],
  });
  const headings = ["Time", ...(isOfSite ? [] : ["Site"]), "Event", "What", ...(isOfIncident ? [] : ["Incident"])];
  return <Search {...props} name="events" headings={headings} rowOf={rowOf} />;
}

export function IncidentHistory(props: HistoryProps): VNode {
  const rowOf = ({ id, raisedAt, clearedAt, level, message, origin }: IncidentSummary): Row => ({
    key: id,
    cells: [
      <IncidentLink key="id" id={id} />,
      <Time key="time" time={raisedAt} />,
      clearedAt === null ? "not cleared" : durationText(clearedAt - raisedAt),
      level,
      message,
      originText(origin),
    ],
  });
  const headings = ["Incident", "Raised", "Lasted", "Level", "At its peak", "Origin"];
  return (
    <Search
      {...props}
      title={props.scope ? "Its incidents" : "All incidents"}
      name="incidents"
      headings={headings}
      rowOf={rowOf}
    />
  );
}

function Time({ time }: { time: number }): VNode {
  return <span class="nowrap">{clockText(time)}</span>;
}

function IncidentLink({ id }: { id: number }): VNode {
  return (
    <a class="nowrap" href={addressOf("incident", id)}>
      No. {id}
    </a>
  );
}

function Search<Item>({ title, name, headings, rowOf, scope, isLasting = true }: SearchProps<Item>): VNode {
  const [form, setForm] = useState({ q: "", from: "", to: "" });
  const [before, setBefore] = useState<number | null>(null);
  const timeOf = (date: string, afterS: number): number | "" => {
    const midnight = Date.parse(date) / 1000;
    return midnight > 0 ? midnight + afterS - zoneOffsetS(midnight) : "";
  };
  const path = withQuery(
    `api/history/${name}`,
    ["q", form.q],
    ["from", timeOf(form.from, 0)],
    ["to", timeOf(form.to, DAY_S)],
    ...(scope ? [scope] : []),
  );
  const { value, failure } = usePolled<Record<typeof name, Item[]> & { next: number | null }>(
    `${path}&limit=${scope ? PAGE.scoped : PAGE.whole}&before=${before ?? ""}`,
    EVERY_MS,
  );
  const field = (label: string, key: keyof typeof form, type: "search" | "date"): VNode => (
    <label>
      {label}{" "}
      <input
        {...(type === "date" ? { type } : { type: "search" })}
        value={form[key]}
        onInput={({ currentTarget }) => {
          setForm({ ...form, [key]: currentTarget.value });
          setBefore(null);
        }}
      />
    </label>
  );
  const tools = (
    <span class="row">
      {field("Search", "q", "search")}
      {!scope && field("From", "from", "date")}
      {!scope && field("To", "to", "date")}
      <ExportButton path={path} name={`${name}.csv`} />
    </span>
  );
  const none = form.q
    ? `Nothing matches${name === "events" ? ". Events are found by whole words" : ""}.`
    : `There are no ${name}.`;
  return (
    <Card title={title} tools={tools}>
      {value?.[name].length ? (
        <Table headings={headings} rows={value[name].map(rowOf)} />
      ) : (
        <Empty>{value ? none : failure ? `The history cannot be read: ${failure.message}` : "Reading…"}</Empty>
      )}
      <div class="row">
        {before !== null && (
          <button type="button" onClick={() => setBefore(null)}>
            Newest
          </button>
        )}
        {value?.next && (
          <button type="button" onClick={() => setBefore(value.next)}>
            Older
          </button>
        )}
      </div>
      {!isLasting && <Empty>This hub has no state folder, so its history begins when it was last started.</Empty>}
    </Card>
  );
}
