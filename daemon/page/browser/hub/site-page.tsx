/** One site as the hub knows it. */
import type { VNode } from "preact";
import { amountOf } from "../../../analysis/alarms/message";
import { scopeOf } from "../../../reports/records";
import { dampingText } from "../../../reports/text";
import type { SiteDocument } from "../../documents/hub-documents";
import { Age } from "../age";
import { withQuery } from "../api";
import { Card, Empty, Notes, Table } from "../frame";
import { usePolled } from "../polling";
import { clockText } from "../times";
import { hertzText, natureText } from "../words";
import { EventHistory, IncidentHistory } from "./history-tables";
import { SiteAlarmEntry, useActing } from "./hub-alarms";
import { ModeTrends } from "./mode-trends";
import { SiteBadge } from "./site-table";

const EVERY_MS = 1000;

export function SitePage({ name, time }: { name: string; time: number }): VNode {
  const { value, failure, refresh } = usePolled<SiteDocument>(withQuery("api/site", ["name", name]), EVERY_MS);
  const acting = useActing(refresh);
  return (
    <>
      {acting.notice}
      <Card title={name}>
        {value ? (
          <Summary {...value} />
        ) : (
          <Empty>{failure ? `It cannot be shown: ${failure.message}.` : "Reading…"}</Empty>
        )}
      </Card>
      {value && value.alarms.length > 0 && (
        <Card title="Alarms">
          <ul class="alarms">
            {value.alarms.map((alarm) => (
              <SiteAlarmEntry key={alarm.id} alarm={alarm} acting={acting} />
            ))}
          </ul>
        </Card>
      )}
      <Notes
        title="Problems"
        notes={[
          ...(value?.site.problems ?? []),
          ...(value?.site.problem ? [`The hub refused a message: ${value.site.problem}`] : []),
        ]}
      />
      {value && <Modes {...value} />}
      <ModeTrends title="Trends" subject={["site", name]} time={time} />
      <IncidentHistory scope={["site", name]} />
      <EventHistory title="Its events" scope={["site", name]} />
    </>
  );
}

function Summary({ site }: SiteDocument): VNode {
  const { state, lastHeard, version, encoding, acceptsCommands, health, ageS } = site;
  const streams = health?.links.map((link) => `${link.name} is ${link.state}`).join(", ");
  const commands =
    acceptsCommands === null
      ? ""
      : acceptsCommands
        ? " It takes commands from the hub."
        : " It takes no commands from the hub.";
  return (
    <dl class="facts">
      <dt>State</dt>
      <dd>
        <SiteBadge {...site} />
        {lastHeard !== null && `, last heard ${clockText(lastHeard)}`}
      </dd>
      <dt>Streams</dt>
      <dd>
        {streams ?? "Not known."}
        <Age ageS={streams && state !== "online" ? ageS : null} currentS={0} />
      </dd>
      <dt>Gateway</dt>
      <dd>{version === null ? "Not known." : `Version ${version}, sending ${encoding?.toUpperCase()}.${commands}`}</dd>
    </dl>
  );
}

function Modes({ site: { modes, ageS, time } }: SiteDocument): VNode {
  const rows = modes.map((mode) => ({
    key: mode.id,
    class: ageS === null ? undefined : "muted",
    cells: [
      <span key="frequency">
        {hertzText(mode.frequencyHz)}
        <Age ageS={ageS} currentS={0} />
      </span>,
      mode.spectralLine ? "" : dampingText(mode),
      `${amountOf(mode.amplitude, mode.unit)} on ${mode.channel}`,
      mode.spectralLine ? "spectral line" : natureText({ ...mode, scope: scopeOf(mode.frequencyHz, mode) }),
    ],
  }));
  return (
    <Card title="Modes" tools={time !== null && <span class="muted aside">As reported at {clockText(time)}</span>}>
      {rows.length > 0 ? (
        <Table headings={["Frequency", "Damping (90%)", "Amplitude", "Nature"]} rows={rows} />
      ) : (
        <Empty>It reports no mode.</Empty>
      )}
    </Card>
  );
}
