/** An operator's commands at the hub, which it passes on to the sites. */
import { crc32 } from "node:zlib";
import * as z from "zod";
import { type Answer, failure, needsRole, type Route } from "../../../drivers/http/answer";
import { InputError, printable, shortList } from "../../../drivers/samples/input-error";
import { MAX_SHELF_S } from "../../analysis/alarms/board";
import { faultOf } from "../../reports/operator/commands";
import type { HubAlarm } from "../model/hub";
import type { HubContext } from "./context";
import type { SiteReply } from "./site-commands";

const MAX_REASON_LENGTH = 200;
const PIECE_BYTES = 32_768;
const NAMED_FAILURES = 3;

const site = z.string("must be a site's name").max(200);
const target = {
  incident: z.int().min(1).optional(),
  site: site.optional(),
  id: z.int().min(1).optional(),
  reason: z.string().max(MAX_REASON_LENGTH).transform(printable).optional(),
};

const requestSchema = z.discriminatedUnion(
  "command",
  [
    z.strictObject({ command: z.enum(["acknowledge", "unshelve"]), ...target }),
    z.strictObject({ command: z.literal("shelve"), durationS: z.number().min(1).max(MAX_SHELF_S), ...target }),
    z.strictObject({ command: z.literal("list-captures"), site, after: z.string().max(200).optional() }),
    z.strictObject({
      command: z.literal("fetch-capture"),
      site,
      name: z.string().max(200),
      offsetBytes: z.int().min(0),
    }),
  ],
  "must be acknowledge, shelve, unshelve, list-captures or fetch-capture",
);

type Request = z.output<typeof requestSchema>;
type AlarmRequest = Extract<Request, { incident?: number; reason?: string }>;

export function commandRoute(context: HubContext): Route {
  return needsRole("operator", ({ body, user }) => {
    const parsed = requestSchema.safeParse(body);
    if (!parsed.success) throw new InputError(faultOf(parsed.error));
    const [request, by] = [parsed.data, user?.name ?? "the hub"];
    return request.command === "list-captures" || request.command === "fetch-capture"
      ? readCaptures(context, request, by)
      : handleAlarms(context, request, by);
  });
}

async function readCaptures(
  context: HubContext,
  { site, ...command }: Exclude<Request, AlarmRequest>,
  by: string,
): Promise<Answer> {
  const reply = await send(
    context,
    site,
    command.command === "fetch-capture" ? { ...command, lengthBytes: PIECE_BYTES } : command,
    by,
  );
  if (!reply.ok) return failure(502, `${printable(site)}: ${reply.error}`);
  if (reply.data !== undefined && crc32(Buffer.from(reply.data, "base64")) !== reply.crc32)
    return failure(502, `${printable(site)}: the piece came damaged; try again`);
  return { body: { v: 1, ...reply } };
}

/** Each site is asked, whatever the others answer. */
async function handleAlarms(context: HubContext, request: AlarmRequest, by: string): Promise<Answer> {
  const { incident, site, id, reason, ...verb } = request;
  if (incident === undefined ? site === undefined || id === undefined : site !== undefined || id !== undefined)
    throw new InputError("give either incident, or site and id");
  const incidentId = incident && context.hub.incidentState(incident)?.id;
  const alarms = context.hub
    .alarms(context.now())
    .filter((alarm) => (incident ? alarm.incidentId === incidentId : alarm.site === site && alarm.id === id));
  if (alarms.length === 0) return failure(404, "no site lists such an alarm");
  const results = await Promise.all(
    alarms.filter(APPLIES_TO[verb.command]).map(async (alarm) => {
      // A gateway of the first release refuses a command that has a reason, and names no user in the alarm's event.
      const isFirstRelease = context.hub.site(alarm.site, context.now())?.acceptsCommands === null;
      const command = { ...verb, ...(verb.command === "acknowledge" ? { ids: [alarm.id] } : { id: alarm.id }) };
      const { ok, error = null } = await send(
        context,
        alarm.site,
        isFirstRelease ? command : { ...command, reason },
        by,
      );
      if (ok && isFirstRelease) recordForSite(context, alarm, verb.command, by, reason);
      return { site: alarm.site, id: alarm.id, ok, error };
    }),
  );
  const failures = results.flatMap((result) => (result.ok ? [] : `${result.site}: ${result.error}`));
  if (failures.length === 0) return { body: { v: 1, ok: true, results } };
  const rest = failures.length < results.length ? `. The other ${results.length - failures.length} were done.` : "";
  return { status: 502, body: { v: 1, ok: false, error: `${shortList(failures, NAMED_FAILURES)}${rest}`, results } };
}

const APPLIES_TO: Record<AlarmRequest["command"], (alarm: HubAlarm) => boolean> = {
  acknowledge: ({ acknowledgedAt }) => acknowledgedAt === null,
  shelve: ({ clearedAt }) => clearedAt === null,
  unshelve: ({ shelvedUntil }) => shelvedUntil !== null,
};

async function send(
  { hub, commands, broker, now }: HubContext,
  site: string,
  command: object,
  by: string,
): Promise<SiteReply> {
  const record = hub.site(site, now());
  if (!broker().connected) return { ok: false, error: "the hub is not connected to a broker" };
  if (!record || record.state === "offline") return { ok: false, error: "it is offline" };
  if (record.acceptsCommands === false)
    return { ok: false, error: "it takes no commands, since mqtt.commands is not enabled there" };
  return commands.send(site, command, by);
}

function recordForSite(
  { history, now }: HubContext,
  alarm: HubAlarm,
  command: string,
  by: string,
  reason?: string,
): void {
  const { site, incidentId } = alarm;
  const about = { site, alarm, by, reason, incidentId: incidentId ?? undefined };
  history.recorder.addEvent({ v: 1, seq: -alarm.id, time: now(), type: `hub-${command}`, ...about });
}
