/** AssemblyScript, compiled to WebAssembly SIMD by scripts/build/kernels.ts. Addresses and strides are in bytes. */

export { eigenvectorPair } from "./eigenvectors";
export { complexFft, unpackRealFft } from "./fourier";
export { rowProducts, tridiagonalise, weightedSum } from "./matrix";
export { addHankelSteps, addPair, energy, passedEnergies, sumDiagonals, undoReflections } from "./pencil";
export { keepAndSumPower, middleValue } from "./spectrum";
export { centredSteps } from "./steps";
export { countsAbove } from "./sturm";
export { blockProducts, thin } from "./subspace";
