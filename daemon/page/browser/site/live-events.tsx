/** A gateway's past events, and its captures. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { CaptureList } from "../../../../drivers/captures/retrieval";
import type { RecordingReport, SiteEvent } from "../../documents/documents";
import { ask, download, withQuery } from "../api";
import { Card, Empty, Table } from "../frame";
import { usePolled } from "../polling";
import { useActions } from "../sign-in";
import { clockText } from "../times";
import { EventTable } from "./event-table";

interface Capture {
  number: string;
  time: number;
  /** "ringdown", or "alarm" and its id. */
  cause: string;
  files: CaptureList["files"];
}

const EVERY_MS = 3000;
const CAPTURE_TIMEOUT_MS = 300_000;
const PAGE = 100;
/** A capture's name holds its trigger time, to the second. */
const NAME = /^(\d+)-(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z-(\w+)-/;

export function LiveEvents({ onReplay }: { onReplay(report: RecordingReport): void }): VNode {
  const [query, setQuery] = useState("");
  const [beforeSeq, setBeforeSeq] = useState<number | null>(null);
  const [afterName, setAfterName] = useState<string | null>(null);
  const [replaying, setReplaying] = useState<string | null>(null);
  const { run, notice } = useActions();
  const eventsPath = withQuery(
    "api/events",
    ["q", query],
    ["limit", PAGE],
    ["before", beforeSeq ?? Number.MAX_SAFE_INTEGER],
  );
  const found = usePolled<{ events: SiteEvent[]; more: boolean }>(eventsPath, EVERY_MS).value;
  const list = usePolled<CaptureList>(
    afterName ? withQuery("api/captures", ["after", afterName]) : "api/captures",
    EVERY_MS,
  ).value;
  const captures = capturesIn(list?.files ?? []);

  async function replay({ number, files }: Capture): Promise<void> {
    const names = files.filter(({ name }) => name.endsWith(".cfg")).map(({ name }): [string, string] => ["name", name]);
    setReplaying(number);
    const report = ask<RecordingReport>(withQuery("api/captures/replay", ...names), {
      timeoutMs: CAPTURE_TIMEOUT_MS,
    });
    onReplay(await report.finally(() => setReplaying(null)));
  }
  async function save({ files }: Capture): Promise<void> {
    for (const { name } of files)
      await download(withQuery("api/captures/file", ["name", name]), name, CAPTURE_TIMEOUT_MS);
  }
  const buttons = (capture: Capture | undefined): VNode | undefined =>
    capture && (
      <span class="row unbroken">
        <button type="button" disabled={replaying !== null} onClick={() => run(() => replay(capture))}>
          {replaying === capture.number ? "Replaying…" : "Replay"}
        </button>
        <button type="button" onClick={() => run(() => save(capture))}>
          Download
        </button>
      </span>
    );
  const rows = captures.map((capture) => ({
    key: capture.number,
    cells: [
      clockText(capture.time),
      capture.cause.replace("alarm", "alarm "),
      `${(capture.files.reduce((total, { bytes }) => total + bytes, 0) / 1e6).toFixed(1)} MB`,
      buttons(capture),
    ],
  }));

  return (
    <>
      {notice}
      <EventTable
        events={found?.events}
        query={query}
        onQuery={(text) => {
          setQuery(text);
          setBeforeSeq(null);
        }}
        captureOf={(event) => buttons(captures.find((capture) => isCaptureOf(event, capture)))}
      >
        <Pager
          isFirst={beforeSeq === null}
          more={found?.more}
          onNewest={() => setBeforeSeq(null)}
          onOlder={() => setBeforeSeq(found?.events[0].seq ?? null)}
        />
      </EventTable>
      <Card title="Captures">
        {rows.length > 0 ? (
          <Table headings={["Time", "Cause", "Size", "COMTRADE"]} rows={rows} />
        ) : (
          <Empty>
            {list ? "There are no captures. Each is saved some time after its alarm or ringdown." : "Reading…"}
          </Empty>
        )}
        <Pager
          isFirst={afterName === null}
          more={list?.more}
          onNewest={() => setAfterName(null)}
          onOlder={() => setAfterName(list?.files.at(-1)?.name ?? null)}
        />
      </Card>
    </>
  );
}

function Pager({
  isFirst,
  more,
  onNewest,
  onOlder,
}: {
  isFirst: boolean;
  more?: boolean;
  onNewest(): void;
  onOlder(): void;
}): VNode {
  return (
    <div class="row">
      {!isFirst && (
        <button type="button" onClick={onNewest}>
          Newest
        </button>
      )}
      {more && (
        <button type="button" onClick={onOlder}>
          Older
        </button>
      )}
    </div>
  );
}

function capturesIn(files: CaptureList["files"]): Capture[] {
  const captures = new Map<string, Capture>();
  for (const file of files) {
    const [, number, year, month, day, hour, minute, second, cause] = NAME.exec(file.name) ?? [];
    const time = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`) / 1000;
    const capture = captures.get(number) ?? { number, time, cause, files: [] };
    captures.set(number, { ...capture, files: [...capture.files, file] });
  }
  return [...captures.values()];
}

function isCaptureOf(event: SiteEvent, { cause, time }: Capture): boolean {
  const [own, at] =
    "alarm" in event
      ? [`alarm${event.alarm.id}`, event.time]
      : [event.type, "ringdown" in event ? event.ringdown.start : 0];
  return own === cause && Math.abs(at - time) <= 1;
}
