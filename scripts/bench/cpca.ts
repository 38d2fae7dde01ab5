import { likeness } from "../../daemon/numerics/complex";
import { complexComponents } from "../../daemon/numerics/poles/complex-pca";
import type { Case } from "./case";
import { checkClose, contest } from "./contest";
import { benchWindow } from "./signals";

interface PeerComponent {
  radPerSample: number;
  amplitude: number;
  steadiness: number;
  real: number[];
  imaginary: number[];
}

export const CPCA_CASE: Case = {
  name: "cpca",
  async measure() {
    const { series } = benchWindow(44, 100);
    const result = await contest({
      title: "Complex PCA window, 44 channels, 10 s",
      targetRatio: 1,
      peer: "cpca.components",
      rows: series,
      settings: {},
      run: () => complexComponents(series),
      check(ours, theirs: PeerComponent[]) {
        for (const key of ["radPerSample", "amplitude", "steadiness"] as const) {
          const [own, other] = [ours, theirs].map((components) => components.map((component) => component[key]));
          checkClose(key, own, other, 1e-6);
        }
        for (const [rank, { real, imaginary }] of theirs.entries()) {
          const shape = { real: new Float64Array(real), imaginary: new Float64Array(imaginary) };
          checkClose("likeness of shapes", [likeness(ours[rank].shape, shape)], [1], 1e-6);
        }
      },
    });
    return [result];
  },
};
