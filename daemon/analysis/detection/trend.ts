/** Whether an oscillation is growing, steady or decaying, from the amplitudes that it has had. */

export type Trend = "growing" | "steady" | "decaying";

/** A change by this factor starts a trend, and half of it keeps one. */
const CHANGE_FACTOR = 1.2;
/** A slow change is looked for over this many of the spans that count as "now". */
export const SLOW_SPANS = 6;
/** An envelope that has turned round this often beats or wanders, and has no trend while it stays within its range. */
const MODULATED_TURNS = 3;

/** `amplitudes` are evenly spaced, the oldest first, and `span` of them count as "now". */
export function trendOf(amplitudes: number[], span: number, before: Trend): Trend {
  const last = amplitudes.length - 1;
  if (last < span) return before;
  if (isWithinModulation(amplitudes)) return "steady";
  const riseOver = (count: number): number => Math.log(amplitudes[last] / amplitudes[Math.max(0, last - count)]);
  const moves = (trend: Trend, sign: number): boolean => {
    const least = Math.log(CHANGE_FACTOR) / (trend === before ? 2 : 1);
    const [quick, half, slow] = [1, SLOW_SPANS / 2, SLOW_SPANS].map((spans) => sign * riseOver(spans * span));
    // A slow change must still be going on. After a quick one, it would otherwise linger.
    return quick >= least || (slow >= least && half >= slow / 3 && quick >= slow / (3 * SLOW_SPANS));
  };
  return moves("growing", 1) ? "growing" : moves("decaying", -1) ? "decaying" : "steady";
}

/** Of an oscillation that has just been found, from the blocks of its run, the newest first. */
export function firstTrendOf(blocks: number[]): Trend {
  // The older half may hold the onset, which is no growth.
  return blocks[0] >= Math.sqrt(CHANGE_FACTOR) * blocks[blocks.length >> 1] && isRising(blocks) ? "growing" : "steady";
}

function isRising(blocks: number[]): boolean {
  return blocks[0] >= CHANGE_FACTOR * blocks[blocks.length - 1] && blocks.every((block) => block <= blocks[0]);
}

/** Turns that came before the envelope reached half its height are noise on the way up, and do not count. */
function isWithinModulation(amplitudes: number[]): boolean {
  const highest = Math.max(...amplitudes);
  const turns = turnsOf(amplitudes.slice(amplitudes.findIndex((amplitude) => 2 * amplitude >= highest))).slice(1);
  if (turns.length < MODULATED_TURNS) return false;
  // The range is that of the older turns, or it would follow a beat that grows or dies away.
  const older = turns.slice(0, Math.max(MODULATED_TURNS, turns.length >> 1));
  const now = amplitudes[amplitudes.length - 1];
  return now <= CHANGE_FACTOR * Math.max(...older) && CHANGE_FACTOR * now >= Math.min(...older);
}

/** The amplitudes from which each rise and each fall set out. */
function turnsOf(amplitudes: number[]): number[] {
  const turns: number[] = [];
  let [lowest, highest, direction] = [amplitudes[0], amplitudes[0], 0];
  for (const amplitude of amplitudes) {
    [lowest, highest] = [Math.min(lowest, amplitude), Math.max(highest, amplitude)];
    const rises = direction <= 0 && amplitude > CHANGE_FACTOR * lowest;
    const falls = direction >= 0 && amplitude * CHANGE_FACTOR < highest;
    if (!rises && !falls) continue;
    turns.push(rises ? lowest : highest);
    [lowest, highest, direction] = [amplitude, amplitude, rises ? 1 : -1];
  }
  return turns;
}
