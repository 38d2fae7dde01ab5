/** Covariance-driven stochastic subspace identification, at order 20. */
import { polesOfOrder } from "../../numerics/poles/subspace";
import { MAX_SUBSPACE_ORDER, subspaceEstimator } from "./subspace-method";

export const ssi = subspaceEstimator({
  weighting: "covariance",
  // With the published 6 s, modes above 1 Hz have died out over most of the window, and its noise splits them.
  innerWindowS: 3,
  modesOf: (subspace) => polesOfOrder(subspace, MAX_SUBSPACE_ORDER).map((pole) => pole.mode()),
  scatterOverBound: 2.4,
});
