/** An incident or a site's alarm as an entry of an alarm list, with the buttons that act on it at the sites. */
import type { ComponentChildren, VNode } from "preact";
import type { HubAlarm } from "../../../hub/model/hub";
import type { Incident } from "../../../hub/model/incident-record";
import { originText } from "../../../hub/model/incident-text";
import type { Handling } from "../../documents/hub-documents";
import { Age } from "../age";
import { type AlarmAction, AlarmActions } from "../alarm-actions";
import { signatureText, sourceText, trendText } from "../alarm-facts";
import { alarmStateOf } from "../alarm-states";
import { ask } from "../api";
import { addressOf } from "../frame";
import { Badge } from "../indicators";
import { useActions, useSession } from "../sign-in";
import { clockText } from "../times";
import { incidentStateOf, presentText } from "./hub-states";

type Target = { incident: number } | { site: string; id: number };

export interface Acting {
  actionsOf(alarm: Parameters<typeof AlarmActions>[0]["alarm"], target: Target): VNode;
  notice: VNode | null;
}

/** The hub waits 20 s for a site's reply. */
export const COMMAND_TIMEOUT_MS = 30_000;

export function useActing(refresh: () => void): Acting {
  const [{ run, notice }, { mayOperate }] = [useActions(), useSession()];
  const send = (action: AlarmAction, target: Target): void =>
    run(() =>
      ask("api/commands", { method: "POST", body: { ...action, ...target }, timeoutMs: COMMAND_TIMEOUT_MS }).finally(
        refresh,
      ),
    );
  const refusal = mayOperate ? null : "A viewer may not acknowledge or shelve.";
  return {
    notice,
    actionsOf: (alarm, target) => (
      <AlarmActions alarm={alarm} refusal={refusal} onAction={(action) => send(action, target)} />
    ),
  };
}

export function SiteLink({ site }: { site: string }): VNode {
  return <a href={addressOf("site", site)}>{site}</a>;
}

interface IncidentEntryProps {
  incident: Pick<Incident, "id" | "message" | "raisedAt" | "clearedAt" | "origin"> & Handling & { siteCount: number };
  acting: Acting;
  hasLink?: boolean;
}

export function IncidentEntry({ incident, acting, hasLink }: IncidentEntryProps): VNode {
  const { id, origin, groups, leading } = incident;
  const state = incidentStateOf(incident, incident);
  const active = groups.filter(({ clearedAt }) => clearedAt === null);
  // The buttons are offered while they would change the alarm of any site that is watched.
  const whole = {
    clearedAt: active.length > 0 ? null : 0,
    acknowledgedAt: groups.some(({ acknowledgedAt }) => acknowledgedAt === null) ? null : 0,
    shelvedUntil: (active.length > 0 ? active : groups).every(({ shelvedUntil }) => shelvedUntil !== null) ? 0 : null,
  };
  return (
    <li class="alarm-entry">
      <p class={state.handling === "unacknowledged" || state.handling === "cleared" ? "strong" : ""}>
        <Badge {...state} /> {state.severity === "stale" && "When last watched: "}
        {presentText(incident)}
        <Age ageS={leading?.ageS ?? null} currentS={0} />
      </p>
      <Facts alarm={leading} name={`No. ${id}`} span={incident}>
        <dt>Origin</dt>
        <dd class={origin ? "strong" : ""}>
          {originText(origin).replace(/^(beyond|at|not) /, (word) => word[0].toUpperCase() + word.slice(1))}
        </dd>
      </Facts>
      <div class="row actions">
        {groups.length > 0 && acting.actionsOf(whole, { incident: id })}
        {hasLink && <a href={addressOf("incident", id)}>Open incident {id}</a>}
      </div>
    </li>
  );
}

export function SiteAlarmEntry({ alarm, acting }: { alarm: HubAlarm; acting: Acting }): VNode {
  const { site, id, kind, message, ageS, siteState, incidentId, reasons } = alarm;
  return (
    <li class="alarm-entry">
      <p>
        <Badge {...(ageS === null ? alarmStateOf(alarm) : { severity: "stale" })} /> <SiteLink site={site} />: {message}
        <Age ageS={ageS} currentS={0} />
      </p>
      <Facts alarm={alarm} name={`No. ${id}`} span={alarm}>
        {kind !== "data" && reasons.some((reason) => reason !== "low-damping") && (
          <>
            <dt>Source</dt>
            <dd>{sourceText(alarm as Parameters<typeof sourceText>[0])}</dd>
          </>
        )}
      </Facts>
      <div class="row actions">
        {siteState !== "offline" && acting.actionsOf(alarm, { site, id })}
        {incidentId && <a href={addressOf("incident", incidentId)}>Open incident {incidentId}</a>}
      </div>
    </li>
  );
}

interface FactsProps {
  alarm: HubAlarm | null;
  name: string;
  span: { raisedAt: number; clearedAt: number | null };
  children: ComponentChildren;
}

function Facts({ alarm, name, span: { raisedAt, clearedAt }, children }: FactsProps): VNode {
  const isKnownTrend = alarm?.ageS === null && ["growing", "steady", "decaying"].includes(`${alarm.trend}`);
  const history = [
    `Raised ${clockText(raisedAt)}`,
    clearedAt !== null && `cleared ${clockText(clearedAt)}`,
    alarm?.acknowledgedAt &&
      `acknowledged ${clockText(alarm.acknowledgedAt)}${signatureText(alarm.acknowledgedBy, alarm.acknowledgeReason)}`,
    alarm?.shelvedUntil &&
      `shelved until ${clockText(alarm.shelvedUntil)}${signatureText(alarm.shelvedBy, alarm.shelveReason)}`,
  ];
  return (
    <dl class="facts">
      {isKnownTrend && (
        <>
          <dt>Trend</dt>
          <dd>{trendText(alarm as Parameters<typeof trendText>[0])}</dd>
        </>
      )}
      {children}
      {alarm?.procedure && (
        <>
          <dt>Procedure</dt>
          <dd class="procedure">{alarm.procedure}</dd>
        </>
      )}
      <dt>{name}</dt>
      <dd class="muted">{history.filter(Boolean).join(", ")}.</dd>
    </dl>
  );
}
