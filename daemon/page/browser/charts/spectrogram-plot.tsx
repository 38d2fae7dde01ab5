import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { amountOf } from "../../../analysis/alarms/message";
import type { Spectrogram } from "../../documents/documents";
import { tickText } from "../words";
import { Axes, scaleOf, ticksOf, withUnit } from "./axes";
import { useIsDark, useWidth } from "./sizing";
import { TICKS_S } from "./time-chart";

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

export function SpectrogramPlot({ spectrogram }: { spectrogram: Spectrogram }): VNode {
  const { channel, unit, start, stepS, binHz, bins, top, rangeDb, cells } = spectrogram;
  const [box, width] = useWidth();
  const ramp = RAMPS[useIsDark() ? "dark" : "light"];
  const { href, columns } = useMemo(() => pictureOf(cells, bins, ramp), [cells, bins, ramp]);
  const x = scaleOf(start - stepS / 2, start + (columns - 0.5) * stepS, 52, width - 26);
  const y = scaleOf(0, (bins - 0.5) * binHz, HEIGHT - 26, 8);
  const { values, step } = ticksOf(x, 80, TICKS_S);
  return (
    <div ref={box}>
      <svg width={width} height={HEIGHT} role="img" aria-label={`Spectrogram of ${channel}`}>
        <rect class="missing" x={x.at(x.low)} y={y.at(y.high)} width={Math.max(0, width - 78)} height={HEIGHT - 34} />
        <image
          href={href}
          x={x.at(x.low)}
          y={y.at(y.high)}
          width={Math.max(0, width - 78)}
          height={HEIGHT - 34}
          preserveAspectRatio="none"
        />
        <Axes
          x={x}
          y={y}
          xTicks={values.map((time) => [time, tickText(time, step)])}
          yTicks={withUnit(y, 36, " Hz")}
          hasGrid={false}
        />
      </svg>
      <p class="legend">
        {amountOf(top / 10 ** (rangeDb / 20), unit)}
        <span class="ramp" style={{ background: `linear-gradient(to right, ${ramp.map((rgb) => `rgb(${rgb})`)})` }} />
        <span>{amountOf(top, unit)}</span>
        <span>The scale is logarithmic. Grey means no data.</span>
      </p>
    </div>
  );
}

function pictureOf(cells: string, bins: number, ramp: number[][]): { href: string; columns: number } {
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
  return { href: canvas.toDataURL(), columns };
}
