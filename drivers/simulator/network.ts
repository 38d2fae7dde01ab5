/** A seeded grid of a few machines that obey the swing equation, joined by reactances under a DC power flow. */
import { randomLcg, randomNormal } from "d3-random";
import { inverse, Matrix } from "ml-matrix";
import type { Location } from "../c37118/config-frame";

interface Plant {
  name: string;
  ratingMva: number;
  /** The steady outputs of all plants must add up to the loads. */
  outputMw: number;
}

export interface Bus {
  name: string;
  area: "north" | "south";
  loadMw: number;
  plant?: Plant;
  location?: Location;
}

export interface Network {
  seed: number;
  buses: Bus[];
  lines: { from: string; to: string; reactanceOhm: number }[];
  /** The turbine of the plant at this bus oscillates. The amplitude ramps down to nothing between `easesAt` and `to`. */
  forcing: { bus: string; hz: number; mw: number; from: number; easesAt: number; to: number };
  /** In this span, the controls of the northern plants feed the inter-area mode until it is unstable. */
  instability: { from: number; to: number };
  /** The events repeat with this period. The noise does not repeat. */
  repeatS: number;
}

/** What a bus's PMU would measure without noise. */
export interface BusState {
  angleRad: number;
  relativeVolts: number;
  /** Out of the bus, in the order of `neighboursOf`, and then towards the plant if there is one. */
  flows: { mw: number; mvar: number }[];
}

export const NOMINAL_HZ = 50;
export const NOMINAL_KV = 400;
/** Each on the machine's own rating. The reactance includes the step-up transformer. */
const MACHINE = { inertiaS: 4.5, reactancePu: 0.4, voltageDroopPu: 0.15 };
/** Governors and loads damp all modes alike. Damper windings act on the rate of change of power, and so on fast modes. */
const DAMPING = { perS: 0.26, windingS: 0.022 };
/** The controls saturate, so the unstable mode levels off where the northern machines' speed oscillates by about this much. */
const INSTABILITY = { perS: 1, saturationRadPerS: 0.12 };
const LOAD_NOISE = { share: 0.0007, timeConstantS: 3 };
/** A governor takes this long to begin hunting, so that the start is no disturbance. */
const FORCING_ONSET_S = 8;

export function neighboursOf({ lines }: Network, bus: string): { name: string; mwPerRad: number }[] {
  return lines
    .filter(({ from, to }) => from === bus || to === bus)
    .map(({ from, to, reactanceOhm }) => ({
      name: from === bus ? to : from,
      mwPerRad: NOMINAL_KV ** 2 / reactanceOhm,
    }));
}

/** Returns a function that advances the whole grid by one frame, and gives the state of the bus with this name. */
export function networkStepper(network: Network, watched: string, rateHz: number): (time: number) => BusState {
  const { buses, forcing, instability } = network;
  const noise = randomNormal.source(randomLcg(network.seed))();
  const stepS = 1 / rateHz;
  const indexOf = (name: string): number => buses.findIndex((bus) => bus.name === name);
  const links = buses.map(({ name }) =>
    neighboursOf(network, name).map(({ name, mwPerRad }) => ({ far: indexOf(name), mwPerRad })),
  );
  const susceptances = Matrix.zeros(buses.length, buses.length);
  for (const [at, own] of links.entries())
    for (const { far, mwPerRad } of own) {
      susceptances.set(at, at, susceptances.get(at, at) + mwPerRad);
      susceptances.set(at, far, susceptances.get(at, far) - mwPerRad);
    }
  const steadyRad = inverse(susceptances, true)
    .mmul(Matrix.columnVector(buses.map(({ plant, loadMw }) => (plant?.outputMw ?? 0) - loadMw)))
    .to1DArray();
  const machines = buses.flatMap(({ plant, area, name }, at) => {
    if (!plant) return [];
    const mwPerRad = plant.ratingMva / MACHINE.reactancePu;
    const inertia = (2 * MACHINE.inertiaS * plant.ratingMva) / (2 * Math.PI * NOMINAL_HZ);
    const state = { rotorRad: steadyRad[at] + plant.outputMw / mwPerRad, speedRadPerS: 0, mw: plant.outputMw };
    return { ...plant, ...state, at, mwPerRad, inertia, isNorth: area === "north", isForced: name === forcing.bus };
  });
  for (const { at, mwPerRad } of machines) susceptances.set(at, at, susceptances.get(at, at) + mwPerRad);
  const radPerMw = inverse(susceptances).to2DArray();
  const northern = machines.filter(({ isNorth }) => isNorth);
  const meanSpeed = (group: typeof machines): number =>
    group.reduce((total, { inertia, speedRadPerS }) => total + inertia * speedRadPerS, 0) /
    group.reduce((total, { inertia }) => total + inertia, 0);
  const loadShares = buses.map(() => 0);
  const here = indexOf(watched);
  const ownMachine = machines.find(({ at }) => at === here);
  const plantMvarPerPu = (ownMachine?.ratingMva ?? 0) / MACHINE.voltageDroopPu;
  const linesMvarPerPu = links[here].reduce((total, { mwPerRad }) => total + mwPerRad, 0);

  return (time) => {
    const clock = time % network.repeatS;
    const pace = stepS / LOAD_NOISE.timeConstantS;
    const injectedMw = buses.map(({ loadMw }, at) => {
      loadShares[at] = loadShares[at] * (1 - pace) + LOAD_NOISE.share * Math.sqrt(2 * pace) * noise();
      return -loadMw * (1 + loadShares[at]);
    });
    for (const { at, mwPerRad, rotorRad } of machines) injectedMw[at] += mwPerRad * rotorRad;
    const anglesRad = radPerMw.map((row) => row.reduce((total, each, at) => total + each * injectedMw[at], 0));

    const northRadPerS = meanSpeed(northern) - meanSpeed(machines);
    const isUnstable = clock >= instability.from && clock < instability.to;
    const fedRadPerS = isUnstable ? northRadPerS / Math.hypot(1, northRadPerS / INSTABILITY.saturationRadPerS) : 0;
    for (const machine of machines) {
      const mw = machine.mwPerRad * (machine.rotorRad - anglesRad[machine.at]);
      const turbineMw = machine.outputMw + (machine.isForced ? forcedMw(forcing, clock) : 0);
      const windingMw = (DAMPING.windingS * (mw - machine.mw)) / stepS;
      const fed = machine.isNorth ? INSTABILITY.perS * fedRadPerS : 0;
      // The new speed moves the rotor, since that order of integration adds no damping of its own.
      machine.speedRadPerS +=
        stepS * ((turbineMw - mw - windingMw) / machine.inertia - DAMPING.perS * machine.speedRadPerS + fed);
      machine.rotorRad += stepS * machine.speedRadPerS;
      machine.mw = mw;
    }

    // Each end of a line supplies half of its reactive losses. The bus voltage sags until the plant and the lines meet them.
    const carried = links[here].map(({ far, mwPerRad }) => {
      const mw = mwPerRad * (anglesRad[here] - anglesRad[far]);
      return { mw, mwPerRad, lossMvar: mw ** 2 / (2 * mwPerRad) };
    });
    const sag = carried.reduce((total, { lossMvar }) => total + lossMvar, 0) / (plantMvarPerPu + linesMvarPerPu);
    const flows = carried.map(({ mw, mwPerRad, lossMvar }) => ({ mw, mvar: lossMvar - sag * mwPerRad }));
    if (ownMachine) flows.push({ mw: -ownMachine.mw, mvar: -sag * plantMvarPerPu });
    return { angleRad: anglesRad[here], relativeVolts: 1 - sag, flows };
  };
}

function forcedMw({ hz, mw, from, easesAt, to }: Network["forcing"], clock: number): number {
  const share = Math.min(1, (clock - from) / FORCING_ONSET_S, (to - clock) / (to - easesAt));
  return share > 0 ? share * mw * Math.sin(2 * Math.PI * hz * (clock - from)) : 0;
}
