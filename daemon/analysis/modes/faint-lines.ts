/** Tells the spectral lines that have no oscillation alarm from the grid's modes, so that lists can keep them apart. */
import { FORCED_BELOW_PCT } from "./observation";
import type { TrackedMode } from "./tracker";

export function isFaintLine(mode: TrackedMode): boolean {
  const { trend, peakAmplitude } = mode.present ?? {};
  return !trend && !peakAmplitude && isSpectralLine(mode);
}

function isSpectralLine({ latest: { basis, nature, dampingPct, oscillationId }, lineage }: TrackedMode): boolean {
  if (basis === "line" || basis === "forced" || nature === "forced") return true;
  if (basis !== "oscillation" || nature === "natural" || lineage === "natural") return false;
  // A fit that belongs to no detected oscillation is listed only because it is too steady for noise.
  return oscillationId === undefined || Math.abs(dampingPct) < FORCED_BELOW_PCT;
}
