import type { AmbientEstimator } from "../../daemon/analysis/estimators/estimate";
import { n4sid } from "../../daemon/analysis/estimators/n4sid";
import { SpectrumBank } from "../../daemon/analysis/estimators/spectrum-bank";
import { ssi } from "../../daemon/analysis/estimators/ssi";
import type { Window } from "../../daemon/analysis/signals/channel";
import { longWindowOf } from "../../daemon/analysis/signals/long-window";
import type { Case, Result } from "./case";
import { checkClose, contest } from "./contest";
import { benchWindow } from "./signals";

interface PeerMode {
  frequencyHz: number;
  dampingPct: number;
  prominence: number;
  amplitudes: number[];
}

async function updateContest(title: string, peer: string, method: AmbientEstimator, window: Window): Promise<Result[]> {
  const ambient = { ...longWindowOf(window), bank: new SpectrumBank() };
  const result = await contest({
    title,
    targetRatio: 2,
    peer,
    rows: window.series,
    settings: { rate_hz: window.rateHz },
    run: () => method.estimate(ambient),
    check(estimates, theirs: PeerMode[]) {
      const ours = estimates
        .toSorted((a, b) => a.frequencyHz - b.frequencyHz)
        .map((estimate) => ({ ...estimate, amplitudes: estimate.sightings.map(({ amplitude }) => amplitude) }));
      for (const key of ["frequencyHz", "dampingPct", "prominence", "amplitudes"] as const) {
        const [own, other] = [ours, theirs].map((modes) => modes.flatMap((mode) => mode[key] ?? []));
        checkClose(key, own, other, 1e-4);
      }
    },
  });
  return [result];
}

export const SSI_CASE: Case = {
  name: "ssi",
  measure: () => updateContest("SSI update, 12 channels, 240 s", "subspace.ssi", ssi, benchWindow(12, 2400)),
};

export const N4SID_CASE: Case = {
  name: "n4sid",
  measure: () =>
    updateContest("N4SID with DBSCAN, orders 10 to 20, 4 x 4,000", "subspace.n4sid", n4sid, benchWindow(4, 4000)),
};
