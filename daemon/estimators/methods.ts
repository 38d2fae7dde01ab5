import type { Estimator } from "./estimate";
import { ffdd } from "./ffdd";
import { pencil } from "./pencil";

export const ESTIMATORS = { pencil, ffdd } satisfies Record<string, Estimator>;

export type Method = keyof typeof ESTIMATORS;

export const METHODS = Object.keys(ESTIMATORS) as [Method, ...Method[]];
