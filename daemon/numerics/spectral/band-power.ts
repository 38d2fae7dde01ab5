/** A two-pole Butterworth section, with its state between samples. */
class Section {
  private readonly gain: number;
  private readonly middle: number;
  private readonly firstFeedback: number;
  private readonly secondFeedback: number;
  private first = 0;
  private second = 0;

  constructor(kind: "high-pass" | "low-pass", cyclesPerSample: number) {
    const warped = Math.tan(Math.PI * cyclesPerSample);
    const norm = 1 / (1 + Math.SQRT2 * warped + warped ** 2);
    this.gain = kind === "low-pass" ? warped ** 2 * norm : norm;
    this.middle = (kind === "low-pass" ? 2 : -2) * this.gain;
    this.firstFeedback = 2 * (warped ** 2 - 1) * norm;
    this.secondFeedback = (1 - Math.SQRT2 * warped + warped ** 2) * norm;
  }

  next(input: number): number {
    const output = this.gain * input + this.first;
    this.first = this.middle * input - this.firstFeedback * output + this.second;
    this.second = this.gain * input - this.secondFeedback * output;
    return output;
  }
}

/** A band edge above this share of the sample rate filters next to nothing, so it is left out. */
export const HIGHEST_EDGE = 0.45;

/** The mean square of a signal within a band, measured on consecutive pieces. */
export class BandPower {
  private readonly highPass: Section;
  private readonly lowPass: Section | null;
  private offset = 0;
  private held = 0;
  private missing = Number.POSITIVE_INFINITY;

  constructor(
    lowHz: number,
    highHz: number,
    private readonly rateHz: number,
  ) {
    this.highPass = new Section("high-pass", lowHz / rateHz);
    this.lowPass = highHz < HIGHEST_EDGE * rateHz ? new Section("low-pass", highHz / rateHz) : null;
  }

  /** NaN if the piece is mostly missing. */
  next(piece: Float64Array): number {
    const { highPass, lowPass } = this;
    let validCount = 0;
    let total = 0;
    for (let index = 0; index < piece.length; index++) {
      if (Number.isNaN(piece[index])) this.missing++;
      else {
        // After a second without data the offset is reset. Otherwise a change of level in the gap would make the filter
        // ring.
        if (this.missing >= this.rateHz) this.offset = piece[index] - this.held;
        this.missing = 0;
        this.held = piece[index] - this.offset;
        validCount++;
      }
      const passed = highPass.next(this.held);
      total += (lowPass ? lowPass.next(passed) : passed) ** 2;
    }
    return 2 * validCount > piece.length ? total / piece.length : Number.NaN;
  }
}
