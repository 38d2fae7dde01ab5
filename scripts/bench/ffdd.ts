import { ffdd } from "../../daemon/analysis/estimators/ffdd";
import { SpectrumBank } from "../../daemon/analysis/estimators/spectrum-bank";
import { longWindowOf } from "../../daemon/analysis/signals/long-window";
import type { Case } from "./case";
import { checkClose, contest } from "./contest";
import { benchWindow } from "./signals";

interface PeerMode {
  frequencyHz: number;
  dampingPct: number;
  coherences: number[];
}

export const FFDD_CASE: Case = {
  name: "ffdd",
  async measure() {
    const window = benchWindow(1000, 6000);
    const ambient = { ...longWindowOf(window), bank: new SpectrumBank() };
    const result = await contest({
      title: "FFDD update, 1,000 channels, 600 s",
      targetRatio: 1,
      peer: "ffdd.update",
      rows: window.series,
      settings: { rate_hz: window.rateHz },
      run: () => ffdd.estimate(ambient),
      check(estimates, theirs: PeerMode[]) {
        const ours = estimates
          .toSorted((a, b) => a.frequencyHz - b.frequencyHz)
          .map((estimate) => ({ ...estimate, coherences: estimate.sightings.map(({ clarity }) => clarity) }));
        const compare = (key: keyof PeerMode, tolerance: number): void => {
          const [own, other] = [ours, theirs].map((modes) => modes.flatMap((mode) => mode[key]));
          checkClose(key, own, other, tolerance);
        };
        // The likelihood is all but flat in the zeros, so two fits agree only to the scatter of ten minutes of data.
        compare("frequencyHz", 0.01);
        compare("dampingPct", 0.5);
        compare("coherences", 0.1);
      },
    });
    return [result];
  },
};
