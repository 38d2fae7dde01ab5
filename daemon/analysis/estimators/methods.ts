import { cpca } from "./cpca";
import type { Count, Estimator } from "./estimate";
import { ffdd } from "./ffdd/ffdd";
import type { Method } from "./method-names";
import { n4sid } from "./n4sid";
import { pencil } from "./pencil";
import { ssi } from "./ssi";
import { vote } from "./vote";

export const ESTIMATORS: Record<Method, Estimator> = { pencil, ffdd, ssi, n4sid, cpca, vote };

/** What each method has counted since the start, if it counts anything. */
export type MethodCounters = Partial<Record<Method, Record<string, number>>>;

export function counterOf(counters: MethodCounters, method: Method): Count {
  return (name, by = 1) => {
    counters[method] ??= {};
    counters[method][name] = (counters[method][name] ?? 0) + by;
  };
}

/** One message for each method that has too few channels or too little data to run. */
export function shortfalls(methods: Method[], has: Partial<Estimator["needs"]>): string[] {
  return methods.flatMap((method) => {
    const { channels, seconds } = ESTIMATORS[method].needs;
    if (has.channels && has.channels < channels)
      return `${method} needs ${channels} channels and has ${has.channels}, so it gives nothing`;
    const isShort = has.seconds !== undefined && has.seconds < seconds;
    const butRingdown = ESTIMATORS[method].estimateRingdown ? ", unless there is a ringdown" : "";
    return isShort ? `${method} needs ${seconds} s of data, so it gives nothing${butRingdown}` : [];
  });
}
