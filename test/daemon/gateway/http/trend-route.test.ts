import { expect, test } from "vitest";
import { entryOf } from "../../../../daemon/gateway/baseline/format";
import { trendRoutes } from "../../../../daemon/gateway/http/trend-route";
import { TrendLog } from "../../../../daemon/page/documents/trend-log";
import { scratchFolder } from "../../../support/files";
import { figures, modeSummary } from "../../../support/summaries";

const START = 1_728_000_000;

async function baselineOf(summaries) {
  const history = { stateDir: scratchFolder(), unsaved: summaries.map(entryOf) };
  const route = new Map(trendRoutes(new TrendLog(), () => history)).get("/api/baseline");
  return (await route({ query: new URLSearchParams() })).body;
}

test("the page's baseline is of the last month, without alarms, forced oscillations or modes that were hardly seen", async () => {
  const period = (at, modes, more) => modeSummary(START + 600 * at, modes, more);
  const forced = figures({ id: 2, kind: "forced", frequencyHz: 0.8 });
  const { usedS, modes } = await baselineOf([
    period(-6000, [figures({ dampingPct: 20 })]),
    ...[7, 8, 9, 9, 9, 10].map((dampingPct, at) => period(at, [figures({ dampingPct }), forced])),
    period(6, [figures({ dampingPct: 4 })]),
    period(7, [figures({ dampingPct: 1 })], { alarmedS: 100 }),
    period(8, [figures({ id: 3, frequencyHz: 1.4 })]),
  ]);
  expect(usedS).toBe(7 * 600);
  expect(modes).toMatchObject([{ id: 1, dampingPct: { low: 7, median: 9, high: 10 } }]);
});

test("a gateway without a history has no baseline", async () => {
  expect(await baselineOf([])).toEqual({ v: 1, usedS: 0, modes: [] });
});
