import { ffdd } from "../../daemon/analysis/estimators/ffdd/ffdd";
import { SpectrumBank } from "../../daemon/analysis/estimators/spectrum-bank";
import { longWindowOf } from "../../daemon/analysis/signals/long-window";
import type { Case } from "./case";
import { checkClose, contest } from "./contest";
import { benchWindow } from "./signals";

interface PeerMode {
  frequencyHz: number;
  dampingPct: number;
  shape: number[];
}

export const FFDD_CASE: Case = {
  name: "ffdd",
  async measure() {
    const window = benchWindow(1000, 6000);
    const ambient = { ...longWindowOf(window), bank: new SpectrumBank() };
    const result = await contest({
      title: "First FFDD update, 1,000 channels, 600 s",
      targetRatio: 1,
      peer: "ffdd.update",
      rows: window.series,
      settings: { rate_hz: window.rateHz },
      run: () => ffdd.estimate(ambient),
      check(estimates, theirs: PeerMode[]) {
        const ours = estimates
          .toSorted((a, b) => a.frequencyHz - b.frequencyHz)
          .map((estimate) => {
            const amplitudes = estimate.sightings.map(({ amplitude }) => amplitude);
            return { ...estimate, shape: amplitudes.map((amplitude) => amplitude / Math.max(...amplitudes)) };
          });
        const compare = (key: keyof PeerMode, tolerance: number): void => {
          const [own, other] = [ours, theirs].map((modes) => modes.flatMap((mode) => mode[key]));
          checkClose(key, own, other, tolerance);
        };
        // The two differ in their channels and orders, so they agree only to the scatter of ten minutes of data.
        compare("frequencyHz", 0.01);
        compare("dampingPct", 0.5);
        compare("shape", 0.1);
      },
    });
    return [result];
  },
};
