/** A gateway's HTTP API. docs/reference/http.md describes it. */
import { hostMeter } from "../../../drivers/host/figures";
import { type Answer, type Ask, failure, needsRole, type Route, type Routes } from "../../../drivers/http/answer";
import { metricsAnswer } from "../../../drivers/prometheus/metrics";
import { InputError } from "../../../drivers/samples/input-error";
import type { Disk } from "../../../drivers/store/disk";
import type { RawTrace, TraceRequest } from "../../analysis/pipeline/traces";
import { HISTORY_S } from "../../analysis/signals/history";
import { pageRoute } from "../../page/documents/page-route";
import { spectrogramOf } from "../../page/documents/spectrogram";
import { spanFor, traceRecord } from "../../page/documents/traces";
import type { TrendLog } from "../../page/documents/trend-log";
import { listedRecords } from "../../reports/board-records";
import type { CommandReply } from "../../reports/operator/commands";
import type { BaselineRecorder } from "../baseline/recorder";
import { capturesFolder } from "../state/paths";
import { type Observed, overviewOf } from "../status/overview";
import type { AnalysisThread } from "../threads/analysis-thread";
import { captureRoutes } from "./capture-routes";
import type { Journal } from "./journal";
import { gatewayMetrics } from "./metrics";
import { numberIn } from "./query";
import { trendRoutes } from "./trend-route";

/** What the routes need of the daemon. */
export interface RouteContext extends Observed {
  analysis: Pick<AnalysisThread, "traces">;
  baseline: Pick<BaselineRecorder, "unsaved">;
  disk: Disk;
  obeyAndSave(request: unknown, by: string | null): Promise<CommandReply>;
}

/** What the server remembers of the daemon's outcomes. */
export interface WebHistory {
  journal: Journal;
  trends: TrendLog;
}

const EVENTS = { usual: 200, most: 1000 };
const MAX_TRACED_CHANNELS = 6;
const MAX_FULL_RATE_S = 30;
/** Reading the host's CPU takes a moment, so requests share a reading. */
const HOST_FRESH_MS = 5000;

export function gatewayRoutes(gateway: RouteContext, history: WebHistory): Routes {
  const { config, board, thresholds, latest } = gateway;
  const readHost = hostMeter(config().stateDir);
  let host: { reading: ReturnType<typeof readHost>; atMs: number } | null = null;

  async function health(): Promise<Answer> {
    if (!host || performance.now() - host.atMs > HOST_FRESH_MS) host = { reading: readHost(), atMs: performance.now() };
    return { body: { v: 1, time: Math.round(Date.now() / 1000), ...gateway.health(), host: await host.reading } };
  }

  function healthz(): Answer {
    const { isAdvancing, ageS, lagS } = overviewOf(gateway);
    return { status: isAdvancing ? 200 : 503, body: { v: 1, advancing: isAdvancing, ageS, lagS } };
  }

  async function events({ query }: Ask): Promise<Answer> {
    const limit = Math.ceil(numberIn(query, "limit", EVENTS.usual, EVENTS.most));
    const beforeSeq = numberIn(query, "before", Number.MAX_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
    return { body: { v: 1, ...(await history.journal.search(query.get("q") ?? "", limit, beforeSeq)) } };
  }

  async function traced(request: TraceRequest, bodyOf: (traces: RawTrace[]) => object): Promise<Answer> {
    if (request.channels.length > MAX_TRACED_CHANNELS)
      throw new InputError(`channel: name at most ${MAX_TRACED_CHANNELS}`);
    const traces = await gateway.analysis.traces(request);
    return traces ? { body: { v: 1, ...bodyOf(traces) } } : failure(503, "the analysis is busy; try again");
  }

  function traces({ query }: Ask): Promise<Answer> {
    const { seconds, isFullRate } = spanFor(numberIn(query, "hz", 1, 1000));
    const span = { isFullRate, seconds: numberIn(query, "seconds", seconds, isFullRate ? MAX_FULL_RATE_S : HISTORY_S) };
    return traced({ ...span, channels: query.getAll("channel") }, (found) => ({ traces: found.map(traceRecord) }));
  }

  function spectrogram({ query }: Ask): Promise<Answer> {
    const request = { channels: query.getAll("channel").slice(0, 1), seconds: HISTORY_S, isFullRate: false };
    return traced(request, ([trace]) => ({ spectrogram: trace ? spectrogramOf(trace) : null }));
  }

  async function command({ body, user }: Ask): Promise<Answer> {
    const reply = await gateway.obeyAndSave(body, user?.name ?? null);
    return { status: reply.ok ? 200 : 400, body: reply };
  }

  async function setThresholds({ body, from, user }: Ask): Promise<Answer> {
    const problem = await thresholds.change(body, { user: user?.name ?? "", address: from });
    return problem ? failure(507, problem) : { body: thresholds.document() };
  }

  const settingsNow = () => ({ analysis: config().analysis, channels: config().channels, alarms: thresholds.inForce });
  const routes: [string, Route][] = [
    ["/", pageRoute()],
    ["/api/modes", () => ({ body: { v: 1, time: latest.time, modes: latest.modes() } })],
    [
      "/api/alarms",
      () => ({ body: { v: 1, time: latest.time, alarms: listedRecords(board.listed(), config().procedures) } }),
    ],
    ["/api/events", events],
    ["/api/health", health],
    ["/api/overview", () => ({ body: overviewOf(gateway) })],
    ["/api/channels", () => ({ body: { v: 1, channels: latest.channels } })],
    ...trendRoutes(history.trends, () => ({ stateDir: config().stateDir, unsaved: gateway.baseline.unsaved() })),
    ["/api/traces", traces],
    ["/api/spectrogram", spectrogram],
    ["/api/thresholds", () => ({ body: thresholds.document() })],
    ["PUT /api/thresholds", needsRole("engineer", setThresholds)],
    ["POST /api/commands", needsRole("operator", command)],
    ...captureRoutes(gateway.disk, capturesFolder(config().stateDir), settingsNow),
    ["/metrics", () => metricsAnswer(gatewayMetrics(overviewOf(gateway), gateway.health()))],
    ["/healthz", healthz],
  ];
  return new Map(routes);
}
