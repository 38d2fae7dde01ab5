import { ResidueFitter } from "../../daemon/numerics/poles/residue-fitter";

/** For each series, returns each pole's residue and waveform, and the trend. */
export function fitResidues(series, poles) {
  const fitter = new ResidueFitter(poles, series[0].length, 1);
  const [row] = fitter.rows;
  const waveformOf = (part) => {
    fitter.addPart(row.fill(0), 1, part);
    return row.slice();
  };
  return series.map((values) => {
    fitter.fit(values);
    const residues = poles.map((_, pole) => ({
      amplitude: fitter.amplitude(pole),
      angleRad: fitter.angleRad(pole),
      waveform: waveformOf(pole),
    }));
    return { residues, trend: waveformOf(fitter.trend) };
  });
}
