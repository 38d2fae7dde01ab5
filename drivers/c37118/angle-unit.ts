/** Tells whether a device sends its float angles in degrees, against the standard. It goes on judging until it is sure. */
import { DEGREES_PER_RAD, Status } from "../samples/layout";
import type { StreamConfig } from "./config-frame";

/** Where one float polar phasor's values are in a sample. */
interface Place {
  angleAt: number;
  frequencyAt: number;
  statAt: number;
  nominalHz: number;
  offsetRad: number;
}

/** A little over a full turn, since some devices count radians from 0 to 2 pi. */
const MAX_RADIANS = 6.5;
/** Once radians have been seen, a few garbled frames must not change the unit. */
const FRAMES_TO_BELIEVE = 5;
/**
 * An angle turns at the frequency's deviation, and a number in degrees moves 57 times as far as one in radians. The two
 * are compared over spans in which the angle should have turned by well more than its noise.
 */
const TURN = { leastRad: 0.005, mostGapS: 1, spans: 4, factor: 1.5 };
const WRAP_TOLERANCE = 0.05;

export class AngleUnit {
  /** Null until a frame has had a usable angle. */
  isDegrees: boolean | null;
  /** A URL's option, or angles past a full turn, leave no doubt. */
  private isSure: boolean;
  private config: StreamConfig | null = null;
  private places: Place[] = [];
  private framesPastTurn = 0;
  private hasWrapped = false;
  private last = { place: null as Place | null, time: Number.NaN, angle: Number.NaN };
  private span = { expectedRad: 0, moved: 0 };
  private spansInDegrees = 0;

  constructor(given?: "deg" | "rad") {
    this.isDegrees = given ? given === "deg" : null;
    this.isSure = given !== undefined;
  }

  /** Takes values that were decoded as radians, and turns them into radians if they were degrees. */
  correct(config: StreamConfig, time: number, values: Float64Array): void {
    if (this.isSure && !this.isDegrees) return;
    if (config !== this.config) [this.config, this.places] = [config, placesOf(config)];
    if (!this.isSure) this.judge(time, values);
    if (!this.isDegrees) return;
    for (const { angleAt, offsetRad } of this.places)
      values[angleAt] = (values[angleAt] + offsetRad) / DEGREES_PER_RAD - offsetRad;
  }

  private judge(time: number, values: Float64Array): void {
    let first: Place | undefined;
    let isPastTurn = false;
    for (const place of this.places) {
      if (values[place.statAt] & Status.unusable || !(values[place.angleAt - 1] > 0)) continue;
      const size = Math.abs(values[place.angleAt] + place.offsetRad);
      isPastTurn ||= size > MAX_RADIANS && size <= 360;
      first ??= place;
    }
    if (!first) return;
    this.framesPastTurn = isPastTurn ? this.framesPastTurn + 1 : 0;
    if (this.framesPastTurn >= (this.isDegrees === null ? 1 : FRAMES_TO_BELIEVE)) this.isDegrees = true;
    this.isDegrees ??= false;
    if (this.framesPastTurn >= FRAMES_TO_BELIEVE) this.isSure = true;
    else this.followTurning(first, time, values);
  }

  private followTurning(place: Place, time: number, values: Float64Array): void {
    const { last, span } = this;
    const angle = values[place.angleAt];
    const [stepS, moved] = [time - last.time, angle - last.angle];
    const isNext = last.place === place && stepS > 0 && stepS <= TURN.mostGapS;
    this.last = { place, time, angle };
    const expectedRad = 2 * Math.PI * (values[place.frequencyAt] - place.nominalHz) * stepS;
    if (!isNext || !Number.isFinite(moved + expectedRad)) return;
    // Only radians wrap by this much. It outweighs a frequency that is sent wrongly scaled.
    if (Math.abs(Math.abs(moved - expectedRad) - 2 * Math.PI) < WRAP_TOLERANCE && this.framesPastTurn === 0) {
      [this.isDegrees, this.hasWrapped] = [false, true];
      return;
    }
    if (this.hasWrapped) return;
    span.expectedRad += expectedRad;
    span.moved += moved;
    if (Math.abs(span.expectedRad) < TURN.leastRad) return;
    const isNear = (ratio: number): boolean =>
      Math.abs(Math.log(span.moved / span.expectedRad / ratio)) < Math.log(TURN.factor);
    const side = Number(isNear(DEGREES_PER_RAD)) - Number(isNear(1));
    this.spansInDegrees = side * this.spansInDegrees >= 0 && side !== 0 ? this.spansInDegrees + side : side;
    if (Math.abs(this.spansInDegrees) >= TURN.spans) this.isDegrees = this.spansInDegrees > 0;
    this.span = { expectedRad: 0, moved: 0 };
  }
}

/** The order of the values is that of `streamLayout`. */
function placesOf({ pmus }: StreamConfig): Place[] {
  let first = 0;
  return pmus.flatMap(({ format, phasors, analogs, digitalWords, nominalHz }) => {
    const [start, frequencyAt] = [first, first + 2 * phasors.length];
    const statAt = frequencyAt + 2 + analogs.length + digitalWords;
    first = statAt + 1;
    if (!format.polar || !format.floatPhasors) return [];
    return phasors.map(({ angleOffsetRad: offsetRad }, at) => {
      return { angleAt: start + 2 * at + 1, frequencyAt, statAt, nominalHz, offsetRad };
    });
  });
}
