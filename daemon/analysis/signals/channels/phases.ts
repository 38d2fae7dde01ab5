/** Gathers the phasors of one circuit, and reads them as one positive-sequence phasor. */
import { type Measurement, ownName, type Phase } from "../../../../drivers/samples/layout";

/** A voltage or a current as the analysis sees it. */
export interface PhasorGroup {
  name: string;
  station: string;
  kind: Measurement["kind"];
  unit: string;
  /** The positive sequence, or phases A, B and C in order, or one phase. */
  used: Measurement[];
  /** The used measurements, and the circuit's other phasors that they make redundant. */
  members: Measurement[];
  phase: Phase | undefined;
}

/** Matches a quantity's letter followed by a phase mark: VA, IBWPM, V1LPM, ULC, IL2, 3U0, VAN, VAB, I_pos. */
const AFTER_LETTER =
  /(?<=(?:^|[^a-z])[viu][_ ]?)(l[123abc]|ab|bc|ca|[abcryst]n?|[012n]|\+|-(?!\w)|pos|neg|zero)(?=$|[^a-z0-9]|[a-z]?pm$)/i;
/** Matches a phase mark that is a word of its own: "Line 4 phase B", "Bus_C", "Feeder PosSeq". */
const AS_WORD =
  /(?<=^|[^a-z0-9])(?:ph(?:ase)?[_ ]?)?([abcryst]|pos(?:itive)?|neg(?:ative)?|zero)(?:[_ .]?seq(?:uence)?)?$/i;

const PHASES_BY_MARK: [RegExp, Phase][] = [
  [/^(ab|bc|ca)$/, "line"],
  [/^(l?an?|l1)$/, "a"],
  [/^(l?bn?|l2)$/, "b"],
  [/^(l?cn?|l3)$/, "c"],
  [/^(1|\+|pos.*)$/, "positive"],
  [/^([02n-]|neg.*|zero)$/, "unbalance"],
];

interface Marked {
  measurement: Measurement;
  mark: string;
  /** The name without its mark, which the phasors of one circuit share. */
  stem: string;
  station: string;
}

function marked(measurement: Measurement): Marked {
  const own = ownName(measurement);
  const match = AFTER_LETTER.exec(own) ?? AS_WORD.exec(own);
  if (!match) return { measurement, mark: "", stem: measurement.name, station: measurement.station };
  const rest = (own.slice(0, match.index) + own.slice(match.index + match[0].length)).replace(/^[_ .]+|[_ .]+$/g, "");
  const stem = measurement.name.slice(0, -own.length) + (rest || (measurement.kind === "voltage" ? "V" : "I"));
  return { measurement, mark: match[1].toLowerCase(), stem, station: measurement.station };
}

/**
 * The groups keep the stream's order. Unbalance phasors are left out, because modes hardly show in them and their
 * angles are noise.
 */
export function groupPhasors(phasors: Measurement[]): PhasorGroup[] {
  const circuits = new Map<string, Marked[]>();
  for (const item of withCircuitStems(phasors.map(marked))) {
    const { kind, phase, circuit } = item.measurement;
    // If the stream declares the phases, different names without a phase mark may still belong to one circuit.
    const key = JSON.stringify([item.station, kind, phase && !circuit && /^[ryst]?$/.test(item.mark) ? "" : item.stem]);
    circuits.set(key, [...(circuits.get(key) ?? []), item]);
  }
  return [...circuits.values()]
    .map(withUsualLetters)
    .flatMap(groupsOfCircuit)
    .sort((a, b) => a.used[0].offset - b.used[0].offset);
}

/** The phasors that their values show to be of one circuit take the station and the stem of its first phase. */
function withCircuitStems(items: Marked[]): Marked[] {
  const keyOf = ({ measurement: { kind, circuit } }: Marked): string => `${kind} ${circuit}`;
  const firsts = new Map(
    items
      .filter(({ measurement }) => measurement.circuit && measurement.phase === "a")
      .map((item) => [keyOf(item), item]),
  );
  return items.map((item) => {
    const first = firsts.get(keyOf(item));
    return first ? { ...item, stem: first.stem, station: first.station } : item;
  });
}

/** Maps R-Y-B and R-S-T to A-B-C, but only as a complete set, because VS alone is a synchronising voltage. */
function withUsualLetters(items: Marked[]): Marked[] {
  const letterOf = ({ mark }: Marked): string => mark.replace(/(?<=.)n$/, "");
  const letters = ["ryb", "rst"].find((set) =>
    [...set].every((letter) => items.some((item) => letterOf(item) === letter)),
  );
  return items.map((item) => ({
    ...item,
    mark: (letterOf(item).length === 1 && "abc"[letters?.indexOf(letterOf(item)) ?? -1]) || item.mark,
  }));
}

function groupsOfCircuit(items: Marked[]): PhasorGroup[] {
  // I1 and I2 may be two feeders. They count as sequences only if the circuit also has a zero sequence or phases.
  const numbered = items.every(({ mark }) => /^[12]$/.test(mark));
  const phaseOf = ({ measurement, mark }: Marked): Phase | undefined =>
    measurement.phase ?? (mark && !numbered ? PHASES_BY_MARK.find(([pattern]) => pattern.test(mark))?.[1] : undefined);
  const ofPhase = (phase: Phase | undefined): Marked[] => items.filter((item) => phaseOf(item) === phase);
  const group = (name: string, used: Marked[], phase: Phase | undefined, members: Marked[] = used): PhasorGroup => {
    const { station, kind, unit } = used[0].measurement;
    const [usedOnes, all] = [used, members].map((list) => list.map((item) => item.measurement));
    return { name, station, kind, unit, used: usedOnes, members: all, phase };
  };
  const alone = (item: Marked, members?: Marked[]): PhasorGroup =>
    group(item.measurement.name, [item], phaseOf(item), members);

  const unmarked = ofPhase(undefined).map((item) => alone(item));
  const [positive, a, b, c, line] = (["positive", "a", "b", "c", "line"] as const).map(ofPhase);
  const siblings = (chosen: Marked[]): Marked[] | undefined =>
    chosen.length === 1 ? items.filter(phaseOf) : undefined;
  if (positive.length === 0 && a.length > 0 && a.length === b.length && a.length === c.length) {
    return [
      ...unmarked,
      ...a.map((first, index) => group(first.stem, [first, b[index], c[index]], "positive", siblings(a))),
    ];
  }
  const chosen = [positive, a, b, c, line.slice(0, 1)].find((list) => list.length > 0) ?? [];
  return [...unmarked, ...chosen.map((item) => alone(item, siblings(chosen)))];
}

export interface Polar {
  magnitude: number;
  angleRad: number;
}

const THIRD_TURN_RAD = (2 * Math.PI) / 3;
const TURN_COSINES = [0, 1, 2].map((thirds) => Math.cos(thirds * THIRD_TURN_RAD));
const TURN_SINES = [0, 1, 2].map((thirds) => Math.sin(thirds * THIRD_TURN_RAD));

/** The reader returns the same object each time, with new values. */
export function phasorReader({ used, phase }: PhasorGroup): (values: Float64Array) => Polar {
  const phasor: Polar = { magnitude: Number.NaN, angleRad: Number.NaN };
  const offsets = used.map(({ offset }) => offset);
  if (offsets.length > 1) return (values) => readSequence(offsets, values, phasor);
  const [offset] = offsets;
  const turnRad = phase === "b" ? THIRD_TURN_RAD : phase === "c" ? -THIRD_TURN_RAD : 0;
  return (values) => {
    phasor.magnitude = values[offset];
    phasor.angleRad = values[offset + 1] + turnRad;
    return phasor;
  };
}

function readSequence(offsets: number[], values: Float64Array, phasor: Polar): Polar {
  // The two sequences are the sum and the difference of an even and an odd part.
  let evenReal = 0;
  let evenImaginary = 0;
  let oddReal = 0;
  let oddImaginary = 0;
  for (let position = 0; position < offsets.length; position++) {
    const offset = offsets[position];
    const real = values[offset] * Math.cos(values[offset + 1]);
    const imaginary = values[offset] * Math.sin(values[offset + 1]);
    evenReal += TURN_COSINES[position] * real;
    evenImaginary += TURN_COSINES[position] * imaginary;
    oddReal -= TURN_SINES[position] * imaginary;
    oddImaginary += TURN_SINES[position] * real;
  }
  // Some grids have the phase order A-C-B, and then the negative sequence carries the power.
  const direction = evenReal * oddReal + evenImaginary * oddImaginary >= 0 ? 1 : -1;
  const real = evenReal + direction * oddReal;
  const imaginary = evenImaginary + direction * oddImaginary;
  phasor.magnitude = Math.sqrt(real * real + imaginary * imaginary) / 3;
  phasor.angleRad = Math.atan2(imaginary, real);
  return phasor;
}

export function describeGroup({ name, used, phase }: PhasorGroup): string {
  if (used.length === 3) return `the positive sequence of ${used.map(ownName).join(", ")}`;
  const own = used[0].name === name ? name : `${name} (${used[0].name})`;
  return phase === "a" || phase === "b" || phase === "c" ? `${own}, phase ${phase.toUpperCase()} alone` : own;
}
