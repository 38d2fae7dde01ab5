import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { amountOf } from "../../../analysis/alarms/message";
import type { Incident } from "../../../hub/model/incident-record";
import { originText } from "../../../hub/model/incident-text";
import { modesAndLines } from "../../../reports/mode-lists";
import { dampingText } from "../../../reports/text";
import { matcherOf } from "../../documents/event-text";
import type { HubOverview } from "../../documents/hub-documents";
import { type Severity, severityOf } from "../alarm-states";
import { Card, Empty, Table } from "../frame";
import { Badge } from "../indicators";
import { FrequencyButton, ModeState } from "../site/mode-table";
import { clockText } from "../times";
import { durationText, natureText } from "../words";

type WideMode = HubOverview["modes"][0];

const SAME_SHARE = 0.08;
const SITES_SHOWN = 100;
const BY_PRIORITY: Severity[] = ["alarm", "alert", "stale", "calm"];

/** Returns the level of the active incident, if any, whose frequency is nearer to this mode than to any other. */
export function levelOfMode(mode: WideMode, { incidents, modes }: WideTableProps["overview"]): string | undefined {
  if (mode.spectralLine) return undefined;
  return incidents.find(({ clearedAt, frequencyHz }) => {
    const apart = (each: WideMode): number => Math.abs(each.frequencyHz / (frequencyHz ?? 0) - 1);
    return (
      clearedAt === null &&
      apart(mode) <= SAME_SHARE &&
      modes.every((other) => other.spectralLine || apart(other) >= apart(mode))
    );
  })?.level;
}

/** A site that is not online is shown as stale, since the alarms that it last reported may be outdated. */
export function siteSeverities({ sites, alarms }: HubOverview): Map<string, Severity> {
  const severities = new Map(
    sites.map(({ site, state }): [string, Severity] => [site, state === "online" ? "calm" : "stale"]),
  );
  for (const { site, level, shelvedUntil } of alarms) {
    if (shelvedUntil === null && severities.get(site) !== "stale" && severities.get(site) !== "alarm")
      severities.set(site, severityOf(level));
  }
  return severities;
}

export function Incidents({ title, incidents }: { title: string; incidents: Incident[] }): VNode {
  return (
    <Card title={title}>
      <ul class="alarms">
        {incidents.map(({ id, level, message, raisedAt, clearedAt, sites, origin }) => (
          <li key={id} class="row">
            <Badge
              severity={clearedAt === null ? severityOf(level) : "calm"}
              text={clearedAt === null ? level : "cleared"}
            />
            <div class="grow">
              <p class={clearedAt === null ? "strong" : ""}>{message}</p>
              {origin && <p>Origin: {originText(origin)}</p>}
              <p class="muted">
                Raised {clockText(raisedAt)}
                {clearedAt !== null && `, cleared ${clockText(clearedAt)}`}.{" "}
                {sites
                  .map(
                    ({ site, amplitude, unit, source }) =>
                      `${site} ${amountOf(amplitude ?? 0, unit ?? "")}${source ? `, source towards ${source.line}` : ""}`,
                  )
                  .join("; ")}
              </p>
            </div>
          </li>
        ))}
      </ul>
    </Card>
  );
}

interface WideTableProps {
  overview: Pick<HubOverview, "modes" | "incidents">;
  chosenId?: number;
  onChoose(id: number): void;
}

export function WideLines({ overview, chosenId, onChoose }: WideTableProps): VNode {
  const rows = modesAndLines(overview.modes).lines.map(
    ({ id, frequencyHz, amplitude, unit, site, nature, siteCount }) => ({
      key: id,
      cells: [
        <FrequencyButton
          key="choose"
          frequencyHz={frequencyHz}
          isChosen={id === chosenId}
          onChoose={() => onChoose(id)}
        />,
        `${amountOf(amplitude, unit)} at ${site}`,
        nature,
        siteCount,
      ],
    }),
  );
  return <Table headings={["Frequency", "Largest", "Nature", "Sites"]} rows={rows} />;
}

export function WideModes({ overview, chosenId, onChoose }: WideTableProps): VNode {
  const rows = modesAndLines(overview.modes).modes.map((mode) => ({
    key: mode.id,
    class: levelOfMode(mode, overview),
    cells: [
      <FrequencyButton
        key="choose"
        frequencyHz={mode.frequencyHz}
        isChosen={mode.id === chosenId}
        onChoose={() => onChoose(mode.id)}
      />,
      dampingText(mode),
      `${amountOf(mode.amplitude, mode.unit)} at ${mode.site}`,
      natureText(mode),
      mode.siteCount,
      <ModeState key="state" level={levelOfMode(mode, overview)} isLow={false} />,
    ],
  }));
  return (
    <Table headings={["Frequency", "Damping (90% interval)", "Largest", "Nature", "Sites", "State"]} rows={rows} />
  );
}

export function SiteTable({ overview }: { overview: HubOverview }): VNode {
  const [query, setQuery] = useState("");
  const [severities, matches] = [siteSeverities(overview), matcherOf(query)];
  const severityAt = (site: string): Severity => severities.get(site) ?? "calm";
  const found = overview.sites
    .filter(({ site, state }) => matches(`${site} ${state}`.toLowerCase()))
    .sort(
      (a, b) =>
        BY_PRIORITY.indexOf(severityAt(a.site)) - BY_PRIORITY.indexOf(severityAt(b.site)) ||
        b.problems.length - a.problems.length,
    );
  const rows = found.slice(0, SITES_SHOWN).map(({ site, state, lastHeard, problems }) => {
    const severity = severityAt(site);
    const messages = overview.alarms
      .filter((alarm) => alarm.site === site)
      .map(({ message, shelvedUntil }) => `${message}${shelvedUntil === null ? "" : " (shelved)"}`);
    return {
      key: site,
      cells: [
        site,
        severity === "calm" ? (
          <span key="state" class="muted">
            online
          </span>
        ) : (
          <Badge key="state" severity={severity} text={severity === "stale" ? state : severity} />
        ),
        lastHeard === null ? "never" : `${durationText(Math.max(0, overview.time - lastHeard))} ago`,
        `${severity === "stale" && messages.length > 0 ? "When last heard: " : ""}${messages.join("; ")}`,
        <div key="problems">
          {problems.map((problem) => (
            <p key={problem}>{problem}</p>
          ))}
        </div>,
      ],
    };
  });
  const search = (
    <label>
      Search <input type="search" value={query} onInput={({ currentTarget }) => setQuery(currentTarget.value)} />
    </label>
  );
  return (
    <Card title="Sites" tools={search}>
      {rows.length > 0 ? (
        <Table headings={["Site", "State", "Last heard", "Alarms", "Problems"]} rows={rows} />
      ) : (
        <Empty>{query ? "No site matches." : "There are no sites yet."}</Empty>
      )}
      {found.length > SITES_SHOWN && (
        <Empty>And {found.length - SITES_SHOWN} more, none of higher priority. Search to find a site.</Empty>
      )}
    </Card>
  );
}
