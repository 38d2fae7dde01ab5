/** Finds the three phases of a circuit by their angles, whatever they are called. */
import { DEGREES_PER_RAD, type Phase, type Sample } from "../../samples/layout";
import type { Column } from "../table";
import { matchAngles, phasorName } from "./roles";
import { areThreePhases, levelOf, middleOf } from "./traits";

interface Phasor {
  index: number;
  magnitudes: number[];
  anglesDeg: number[];
}

/** The phases of one circuit differ in size by less than this factor, even under an unbalanced load. */
const MAX_SIZE_RATIO = 2;
/** A device's own positive sequence is within this share of the one that its phases give. */
const MAX_SEQUENCE_ERROR = 0.003;
/** A file may list voltage and current phase by phase, for one line or for two. */
const STRIDES = [1, 2];
const BETWEEN_PHASES = /(?<![a-z\d])[vu][_ ]?(ab|bc|ca|l?12|l?23|l?31|l1l2|l2l3|l3l1|ry|yb|br)(?![a-z\d])/i;
/** The phases stand still against each other, so a few hundred rows show them. */
const MAX_ROWS = 300;

/** Returns the columns with a phase and a circuit for each magnitude that is part of a three-phase set. */
export function withCircuits(original: Column[], wholeHead: Sample[]): Column[] {
  const columns = [...original];
  const head = wholeHead.filter((_, row) => row % Math.ceil(wholeHead.length / MAX_ROWS) === 0);
  const pairs = [...matchAngles(columns)].filter(([index]) => !columns[index].phase).sort(([a], [b]) => a - b);
  for (const role of ["voltage-magnitude", "current-magnitude"]) {
    const phasors = pairs
      .filter(([index]) => columns[index].role === role)
      .map(([index, angle]): Phasor => {
        const [magnitudes, anglesDeg] = [index, angle].map((at) => head.map(({ values }) => values[at]));
        return { index, magnitudes, anglesDeg };
      });
    const isFree = (phasor: Phasor | undefined): phasor is Phasor =>
      phasor !== undefined && !columns[phasor.index].phase;
    const setFrom = (first: number): Phasor[] | undefined =>
      STRIDES.map((stride) => [0, 1, 2].map((phase) => phasors[first + phase * stride])).find(
        (three) => three.every(isFree) && isCircuit(three),
      );
    for (const first of phasors.keys()) {
      const three = setFrom(first);
      if (!three) continue;
      const circuit = phasorName(columns[three[0].index]);
      const mark = ({ index }: Phasor, phase: Phase): void => {
        columns[index] = { ...columns[index], phase, circuit };
      };
      const isBetweenPhases = three.every(({ index }) => BETWEEN_PHASES.test(columns[index].name));
      for (const [at, phase] of (["a", "b", "c"] as const).entries()) mark(three[at], isBetweenPhases ? "line" : phase);
      const beside = phasors.slice(Math.max(0, first - 3), first + 6).filter(isFree);
      const positive = beside.find((other) => isSequenceOf(other, three) && !setFrom(phasors.indexOf(other)));
      if (positive) mark(positive, "positive");
    }
  }
  return columns;
}

function isCircuit(three: Phasor[]): boolean {
  const levels = three.map(({ magnitudes }) => levelOf(magnitudes).level);
  return (
    Math.max(...levels) < MAX_SIZE_RATIO * Math.min(...levels) &&
    areThreePhases(three.map(({ anglesDeg }) => anglesDeg))
  );
}

function isSequenceOf(candidate: Phasor, three: Phasor[]): boolean {
  const errorsFor = (turnDeg: number): number[] =>
    candidate.magnitudes.map((magnitude, row) => {
      let [real, imaginary] = [0, 0];
      for (const [phase, { magnitudes, anglesDeg }] of three.entries()) {
        const angleRad = (anglesDeg[row] + phase * turnDeg - candidate.anglesDeg[row]) / DEGREES_PER_RAD;
        real += (magnitudes[row] * Math.cos(angleRad)) / 3;
        imaginary += (magnitudes[row] * Math.sin(angleRad)) / 3;
      }
      return Math.hypot(real - magnitude, imaginary) / magnitude;
    });
  return [120, -120].some((turnDeg) => middleOf(errorsFor(turnDeg)) < MAX_SEQUENCE_ERROR);
}
