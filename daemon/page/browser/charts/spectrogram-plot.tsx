import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { amountOf } from "../../../analysis/alarms/message";
import type { Spectrogram } from "../../documents/documents";
import { useIsDark } from "./sizing";
import { TimeChart } from "./time-chart";
import type { TimeMark } from "./time-plot";

const HEIGHT = 300;
/** The colours run from weakest to strongest with evenly spaced lightness, so that the plot also reads in greyscale. */
const RAMPS = {
  light: [
    [247, 249, 251],
    [176, 205, 226],
    [62, 125, 181],
    [8, 28, 66],
  ],
  dark: [
    [16, 22, 31],
    [31, 70, 112],
    [84, 155, 209],
    [244, 250, 255],
  ],
};

export function SpectrogramPlot({ spectrogram, marks }: { spectrogram: Spectrogram; marks?: TimeMark[] }): VNode {
  const { channel, unit, start, stepS, binHz, bins, top, rangeDb, cells } = spectrogram;
  const ramp = RAMPS[useIsDark() ? "dark" : "light"];
  const { image, strongestBins } = useMemo(() => pictureOf(cells, bins, ramp), [cells, bins, ramp]);
  const span = { from: start - stepS / 2, to: start + (strongestBins.length - 0.5) * stepS };
  return (
    <>
      <TimeChart
        label={`Spectrogram of ${channel}`}
        times={strongestBins.map((_, column) => start + column * stepS)}
        curves={[{ name: "Strongest", values: strongestBins.map((bin) => (bin === null ? null : bin * binHz)) }]}
        unit="Hz is strongest"
        picture={{ image, ...span, low: -0.5 * binHz, high: (bins - 0.5) * binHz }}
        span={span}
        marks={marks}
        height={HEIGHT}
      />
      <p class="legend">
        {amountOf(top / 10 ** (rangeDb / 20), unit)}
        <span class="ramp" style={{ background: `linear-gradient(to right, ${ramp.map((rgb) => `rgb(${rgb})`)})` }} />
        <span>{amountOf(top, unit)}</span>
        <span>Frequency is in Hz. The colour scale is logarithmic. Grey means no data.</span>
      </p>
    </>
  );
}

function pictureOf(
  cells: string,
  bins: number,
  ramp: number[][],
): { image: HTMLCanvasElement; strongestBins: (number | null)[] } {
  const levels = atob(cells);
  const columns = levels.length / bins;
  const picture = new ImageData(Math.max(1, columns), bins);
  for (let cell = 0; cell < levels.length; cell++) {
    const level = levels.charCodeAt(cell);
    const place = (level / 256) * (ramp.length - 1);
    const [from, to] = [ramp[Math.floor(place)], ramp[Math.floor(place) + 1]];
    const rgb = from.map((part, at) => part + (to[at] - part) * (place % 1));
    picture.data.set(
      [...rgb, level > 0 ? 255 : 0],
      4 * ((bins - 1 - (cell % bins)) * columns + Math.floor(cell / bins)),
    );
  }
  const canvas = Object.assign(document.createElement("canvas"), { width: picture.width, height: bins });
  canvas.getContext("2d")?.putImageData(picture, 0, 0);
  const strongestBins = Array.from({ length: columns }, (_, column) => {
    const own = Array.from({ length: bins }, (_, bin) => levels.charCodeAt(column * bins + bin));
    return Math.max(...own) > 0 ? own.indexOf(Math.max(...own)) : null;
  });
  return { image: canvas, strongestBins };
}
