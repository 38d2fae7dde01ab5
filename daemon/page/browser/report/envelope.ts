import type { WholeTrace } from "../../documents/documents";
import type { Values } from "../charts/time-plot";

/** The lowest and the highest value within half a cycle of each point. A gap stays a gap. */
export function envelopeOver({ lows, highs, rateHz }: WholeTrace, cycleS: number): { lows: Values; highs: Values } {
  const reach = Math.round((cycleS * rateHz) / 2);
  const widened = (values: Values, extreme: (...values: number[]) => number): Values =>
    values.map((value, at) => {
      const near = values.slice(Math.max(0, at - reach), at + reach + 1);
      return value === null ? null : extreme(...near.filter((each) => each !== null));
    });
  return { lows: widened(lows, Math.min), highs: widened(highs, Math.max) };
}
