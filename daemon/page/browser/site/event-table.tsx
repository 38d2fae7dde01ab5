import type { ComponentChildren, VNode } from "preact";
import type { SiteEvent } from "../../documents/documents";
import { eventText } from "../../documents/event-text";
import { Card, Empty, Table } from "../frame";
import { clockText } from "../times";

interface EventTableProps {
  /** Oldest first. Absent while they are being read. */
  events?: SiteEvent[];
  query: string;
  onQuery(query: string): void;
  captureOf?(event: SiteEvent): ComponentChildren;
  children?: ComponentChildren;
}

export function EventTable({ events, query, onQuery, captureOf, children }: EventTableProps): VNode {
  const search = (
    <label>
      Search{" "}
      <input
        type="search"
        value={query}
        placeholder="words or a UTC date"
        onInput={({ currentTarget }) => onQuery(currentTarget.value)}
      />
    </label>
  );
  const none = query ? "No event matches." : "There are no events.";
  const rows = (events ?? []).toReversed().map((event) => ({
    key: `${event.seq} ${event.time}`,
    cells: [
      <span key="time" class="nowrap">
        {clockText(event.time)}
      </span>,
      event.type,
      eventText(event),
      ...(captureOf ? [captureOf(event)] : []),
    ],
  }));
  return (
    <Card title="Events" tools={search}>
      {rows.length > 0 ? (
        <Table headings={["Time", "Event", "What", ...(captureOf ? ["Capture"] : [])]} rows={rows} />
      ) : (
        <Empty>{events ? none : "Reading…"}</Empty>
      )}
      {children}
    </Card>
  );
}
