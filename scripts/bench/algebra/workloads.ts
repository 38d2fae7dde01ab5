/** The work that each comparison times. The benchmark bundles this file once with, and once without, a replacement. */
import type { Estimate } from "../../../daemon/analysis/estimators/estimate";
import type { Method } from "../../../daemon/analysis/estimators/method-names";
import { ESTIMATORS } from "../../../daemon/analysis/estimators/methods";
import { SpectrumBank } from "../../../daemon/analysis/estimators/spectrum-bank";
import { ANALYSIS_RATE_HZ } from "../../../daemon/analysis/signals/channel";
import { longWindowOf } from "../../../daemon/analysis/signals/long-window";
import { benchWindow } from "../signals";

/** Large enough for the vote to go on to its second voter. */
const FORCED_SIZE = 3;

/** Returns a function that runs one update of the method. */
export function updateOf(method: Method, channelCount: number): () => Estimate[] {
  const estimator = ESTIMATORS[method];
  const length = estimator.windowS * ANALYSIS_RATE_HZ;
  if (estimator.basis !== "ambient") {
    const window = benchWindow(channelCount, length, FORCED_SIZE);
    return () => estimator.estimate(window);
  }
  const ambient = { ...longWindowOf(benchWindow(channelCount, length)), bank: new SpectrumBank() };
  return () => estimator.estimate(ambient);
}
