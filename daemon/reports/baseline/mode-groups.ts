/** Gathers the periods' figures by the mode that they belong to, and says what is normal for each. */
import { isSameOscillation } from "../../analysis/detection/oscillation";
import type { ModeFigures, ModeKind } from "../../analysis/modes/baseline/summary";
import { Histogram } from "../../numerics/histogram";
import { maxBy } from "../../numerics/statistics";
import { UpperTail } from "../../numerics/upper-tail";
import { rounded, significant } from "../records";

/** The periods' figures lay between `low` and `high` for 90% of the time. */
export interface Range {
  median: number;
  low: number;
  high: number;
}

export interface NormalMode {
  /** The one that it had last. */
  id: number;
  seenPct: number;
  frequencyHz: Range;
  dampingPct: Range | null;
  amplitude: Range;
  unit: string;
  channel: string;
}

/** A mode that returns under a new id, or in another recording, is known by a frequency within this share. */
const SAME_MODE_SHARE = 0.04;
/** Bounds the memory. The group that was seen least makes room. */
const MAX_GROUPS = 256;
/** Ambient estimates overlap by ten minutes, so only blocks this long have minima that are nearly independent. */
export const DAMPING_BLOCK_S = 1800;
/** The logarithm needs a positive damping, and anything under this is as bad. */
const LEAST_DAMPING_PCT = 0.1;

export function rangeOf(histogram: Histogram): Range | null {
  const [median, low, high] = [0.5, 0.05, 0.95].map((share) => histogram.quantile(share));
  return median === null || low === null || high === null ? null : { median, low, high };
}

export class ModeGroup {
  id: number;
  /** False once a new recording has begun, whose ids start again. */
  ownsId = true;
  seenS = 0;
  meanHz = 0;
  readonly kind: ModeKind;
  private readonly frequencies = new Histogram();
  private readonly dampings = new Histogram();
  private readonly byUnit = new Map<string, { seenS: number; amplitudes: Histogram; channelsS: Map<string, number> }>();
  /** Of minus the logarithm of each block's lowest upper bound, so that low damping is the upper tail. */
  private readonly tail = new UpperTail();
  private block = { knownS: 0, minUpperPct: Number.POSITIVE_INFINITY };
  /** The lowest upper bound that it has had. */
  minUpperPct = Number.POSITIVE_INFINITY;

  constructor({ id, kind }: ModeFigures) {
    [this.id, this.kind] = [id, kind];
  }

  add({ id, seenS, frequencyHz, damping, amplitude, unit, channel }: ModeFigures): void {
    [this.id, this.ownsId] = [id, true];
    this.seenS += seenS;
    this.meanHz += ((frequencyHz - this.meanHz) * seenS) / this.seenS;
    this.frequencies.add(rounded(frequencyHz, 3), seenS);
    const sizes = this.byUnit.get(unit) ?? { seenS: 0, amplitudes: new Histogram(), channelsS: new Map() };
    this.byUnit.set(unit, sizes);
    sizes.seenS += seenS;
    sizes.amplitudes.add(significant(amplitude), seenS);
    sizes.channelsS.set(channel, (sizes.channelsS.get(channel) ?? 0) + seenS);
    if (!damping) return;
    this.dampings.add(rounded(damping.meanPct, 1), damping.knownS);
    this.minUpperPct = Math.min(this.minUpperPct, damping.minUpperPct);
    this.block.minUpperPct = Math.min(this.block.minUpperPct, damping.minUpperPct);
    this.block.knownS += damping.knownS;
    if (this.block.knownS < DAMPING_BLOCK_S) return;
    this.tail.add(-Math.log(Math.max(LEAST_DAMPING_PCT, this.block.minUpperPct)));
    this.block = { knownS: 0, minUpperPct: Number.POSITIVE_INFINITY };
  }

  /** The level that the interval's upper end would fall under `count` times in as long again. Null if it is too soon to say. */
  dampingLevelPct(count: number): number | null {
    const level = this.tail.levelPassed(count);
    return level === null ? null : Math.exp(-level);
  }

  normal(usedS: number): NormalMode | null {
    const [unit, sizes] = maxBy([...this.byUnit], ([, { seenS }]) => seenS) ?? [];
    const [frequencyHz, amplitude] = [rangeOf(this.frequencies), sizes && rangeOf(sizes.amplitudes)];
    const [channel] = maxBy([...(sizes?.channelsS ?? [])], ([, seenS]) => seenS) ?? [];
    if (!frequencyHz || !amplitude || unit === undefined || channel === undefined) return null;
    const seenPct = Math.min(100, rounded((100 * this.seenS) / usedS, 1));
    return { id: this.id, seenPct, frequencyHz, dampingPct: rangeOf(this.dampings), amplitude, unit, channel };
  }
}

export class ModeGroups {
  all: ModeGroup[] = [];

  forgetIds(): void {
    for (const group of this.all) group.ownsId = false;
  }

  /** Takes one period's modes. Two that were listed at the same time never share a group. */
  take(modes: ModeFigures[], analysedS: number): void {
    const ownerOf = ({ id, kind, frequencyHz }: ModeFigures): ModeGroup | undefined =>
      this.all.find(
        (group) =>
          group.ownsId && group.id === id && group.kind === kind && isSameOscillation(group.meanHz, frequencyHz),
      );
    const owners = modes.map(ownerOf);
    const takenS = new Map<ModeGroup | undefined, number>(owners.map((owner, at) => [owner, modes[at].seenS]));
    for (const [at, mode] of modes.entries()) {
      const distanceOf = ({ meanHz }: ModeGroup): number => Math.abs(mode.frequencyHz / meanHz - 1);
      const isFree = (group: ModeGroup): boolean =>
        group.kind === mode.kind &&
        distanceOf(group) <= SAME_MODE_SHARE &&
        (takenS.get(group) ?? 0) + mode.seenS <= analysedS;
      const group = owners[at] ?? maxBy(this.all.filter(isFree), ({ seenS }) => seenS) ?? this.newGroup(mode);
      if (!owners[at]) takenS.set(group, (takenS.get(group) ?? 0) + mode.seenS);
      group.add(mode);
    }
  }

  private newGroup(mode: ModeFigures): ModeGroup {
    const group = new ModeGroup(mode);
    const rarest = this.all.length >= MAX_GROUPS && maxBy(this.all, ({ seenS }) => -seenS);
    this.all = [...this.all.filter((each) => each !== rarest), group];
    return group;
  }
}
