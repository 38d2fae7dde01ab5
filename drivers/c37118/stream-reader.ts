import { type Layout, type Sample, Status } from "../samples/layout";
import { AngleUnit } from "./angle-unit";
import { decodeConfig, type StreamConfig } from "./config-frame";
import { DataDecoder } from "./data-decoder";
import { dataBodyBytes } from "./data-frame";
import { Fragments } from "./fragments";
import { type Frame, FrameType } from "./frame";
import { streamLayout } from "./samples";

/** Ways to read a device that departs from the standard. */
export interface Quirks {
  /** The unit of float polar angles. By default it is judged from the frames. */
  angles?: "deg" | "rad";
  /** Whether CFG-3's factors apply to float phasors. The standard says that they do, but some devices disagree. */
  scaleFloats?: boolean;
  /** For a concentrator that marks a whole PMU invalid when one value is absent. */
  ignoreStat?: boolean;
}

export interface Stream {
  config: StreamConfig;
  layout: Layout;
  /** 2 or 3. */
  configNumber: number;
  /** The frames that the configuration was read from. They can initialise another connection or reader. */
  frames: Frame[];
}

/** At this time-quality code or above, the clock may be wrong by a tenth of a second. */
const UNSYNCHRONISED_QUALITY = 9;

/** Decodes one stream's frames, live or recorded, using its latest configuration. Throws BadFrame. */
export class StreamReader {
  stream: Stream | null = null;
  private readonly fragments = new Fragments();
  private decoder: DataDecoder | null = null;

  /** `angleUnit` may be that of an earlier connection. */
  constructor(
    private readonly quirks: Quirks,
    private readonly angleUnit = new AngleUnit(quirks.angles),
  ) {}

  get anglesInDegrees(): boolean {
    return this.angleUnit.isDegrees ?? false;
  }

  /** Returns whether the frame completed a configuration. */
  takeConfig(frame: Frame): boolean {
    const configNumber = frame.type === FrameType.config3 ? 3 : 2;
    const whole = configNumber === 3 ? this.fragments.push(frame) : { body: frame.body, frames: [frame] };
    if (!whole) return false;
    const config = decodeConfig({ ...frame, body: whole.body });
    if (this.quirks.scaleFloats === false) {
      for (const phasor of config.pmus.filter(({ format }) => format.floatPhasors).flatMap((pmu) => pmu.phasors)) {
        Object.assign(phasor, { floatScale: 1, angleOffsetRad: 0 });
      }
    }
    // If a device sends both, keep CFG-3. It says more, and switching between the two would restart the history.
    const keep = this.stream && this.stream.configNumber > configNumber && sameFrames(this.stream.config, config);
    if (!keep) this.stream = { config, layout: streamLayout(config), configNumber, frames: whole.frames };
    return true;
  }

  /** `stat` is the bitwise OR of the STAT words of all PMUs in the frame. */
  takeData(
    frame: Frame,
    { config, layout }: Stream,
    values: Float64Array = new Float64Array(layout.valueCount),
  ): { sample: Sample; stat: number } {
    if (this.decoder?.config !== config) this.decoder = new DataDecoder(config);
    const time = this.decoder.read(frame, values);
    this.angleUnit.correct(config, time, values);
    let stat = 0;
    for (const offset of this.decoder.statOffsets) {
      if (frame.timeQuality >= UNSYNCHRONISED_QUALITY) values[offset] |= Status.syncLost;
      stat |= values[offset];
      if (this.quirks.ignoreStat) values[offset] &= ~Status.unusable;
    }
    return { sample: { time, values }, stat };
  }
}

function sameFrames(a: StreamConfig, b: StreamConfig): boolean {
  const formats = ({ pmus }: StreamConfig): string =>
    JSON.stringify(pmus.map((pmu) => [pmu.format, pmu.phasors.length]));
  return (
    a.rateHz === b.rateHz &&
    a.timeBase === b.timeBase &&
    dataBodyBytes(a) === dataBodyBytes(b) &&
    formats(a) === formats(b)
  );
}
