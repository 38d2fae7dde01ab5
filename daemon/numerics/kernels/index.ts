/** AssemblyScript, compiled to WebAssembly SIMD by scripts/build/kernels.ts. Addresses and strides are in bytes. */

export { centredDifferences } from "./differences";
export { eigenvectorPair } from "./eigenvectors";
export { complexFft, unpackRealFft } from "./fourier";
export { francisSweep, toHessenberg } from "./hessenberg";
export { rowProducts, tridiagonalise, weightedSum } from "./matrix";
export { addHankelIncrements, addPair, energy, passedEnergies, sumDiagonals, undoReflections } from "./pencil";
export { shiftedBand } from "./sideband";
export { keepAndSumPower, middleValue } from "./spectrum";
export { countsAbove } from "./sturm";
export { blockProducts, thin } from "./subspace";
