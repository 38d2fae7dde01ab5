/** Two-pole Butterworth sections, with their state between calls. */
class Section {
  private readonly gain: number;
  private readonly middle: number;
  private readonly feedback: [number, number];
  private state: [number, number] = [0, 0];

  constructor(kind: "high-pass" | "low-pass", cyclesPerSample: number) {
    const warped = Math.tan(Math.PI * cyclesPerSample);
    const norm = 1 / (1 + Math.SQRT2 * warped + warped ** 2);
    this.gain = kind === "low-pass" ? warped ** 2 * norm : norm;
    this.middle = (kind === "low-pass" ? 2 : -2) * this.gain;
    this.feedback = [2 * (warped ** 2 - 1) * norm, (1 - Math.SQRT2 * warped + warped ** 2) * norm];
  }

  filterInPlace(values: Float64Array): void {
    const { gain, middle, feedback } = this;
    let [first, second] = this.state;
    for (let index = 0; index < values.length; index++) {
      const input = values[index];
      values[index] = gain * input + first;
      first = middle * input - feedback[0] * values[index] + second;
      second = gain * input - feedback[1] * values[index];
    }
    this.state = [first, second];
  }
}

/** Beyond this share of the rate, an edge is as good as none. */
export const HIGHEST_EDGE = 0.45;

/** The mean square of a stream within a band, one piece after another. */
export class BandPower {
  private readonly sections: Section[];
  private offset = 0;
  private held = 0;
  private missing = Number.POSITIVE_INFINITY;

  constructor(
    lowHz: number,
    highHz: number,
    private readonly rateHz: number,
  ) {
    this.sections = [new Section("high-pass", lowHz / rateHz)];
    if (highHz < HIGHEST_EDGE * rateHz) this.sections.push(new Section("low-pass", highHz / rateHz));
  }

  /** Overwrites the piece. NaN if it is mostly missing. */
  next(piece: Float64Array): number {
    let validCount = 0;
    for (let index = 0; index < piece.length; index++) {
      if (Number.isNaN(piece[index])) this.missing++;
      else {
        // After a second without data the level is taken up afresh, or its change would ring as a step.
        if (this.missing >= this.rateHz) this.offset = piece[index] - this.held;
        this.missing = 0;
        this.held = piece[index] - this.offset;
        validCount++;
      }
      piece[index] = this.held;
    }
    for (const section of this.sections) section.filterInPlace(piece);
    let total = 0;
    for (let index = 0; index < piece.length; index++) total += piece[index] * piece[index];
    return 2 * validCount > piece.length ? total / piece.length : Number.NaN;
  }
}
