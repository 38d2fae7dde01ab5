import { vote } from "../../daemon/analysis/estimators/vote";
import type { Window } from "../../daemon/analysis/signals/channel";
import { median } from "../../daemon/numerics/statistics";
import type { Case, Result } from "./case";
import { cpuSecondsEach } from "./contest";
import { benchWindow, quietWindow } from "./signals";

const CHANNELS = 1000;
const LENGTH = 200;
const TARGET_PCT = 20;
const ROUNDS = 7;
const ROUND_S = 0.3;
const WARM_UP_S = 2;

function loadOf(site: string, window: Window): Result {
  const counts = new Map<string, number>();
  vote.estimate(window, (name, more = 1) => counts.set(name, (counts.get(name) ?? 0) + more));
  const run = (): unknown => vote.estimate(window);
  cpuSecondsEach(run, WARM_UP_S);
  const loadPct = 100 * median(Array.from({ length: ROUNDS }, () => cpuSecondsEach(run, ROUND_S)));
  return {
    title: `Voting each second, 1,000 channels, ${site} (HTLS on ${counts.get("htls")}, EKF on ${counts.get("ekf")})`,
    measured: `${loadPct.toFixed(1)}% of a core`,
    target: `under ${TARGET_PCT}%`,
    met: loadPct < TARGET_PCT,
  };
}

export const VOTE_CASE: Case = {
  name: "vote",
  measure: async () => [
    loadOf("quiet", quietWindow(CHANNELS, LENGTH)),
    loadOf("ambient modes", benchWindow(CHANNELS, LENGTH)),
    loadOf("all oscillating", benchWindow(CHANNELS, LENGTH, 30)),
  ],
};
