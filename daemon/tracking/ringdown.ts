/** Fits the free swing that follows a disturbance. */
import type { Sighting } from "../estimators/estimate";
import { matrixPencil, PENCIL_WINDOW_S } from "../estimators/pencil";
import type { Site } from "../signals/site";
import { envelopeOf } from "./envelope";
import { energyFilter } from "./filters";
import { type Floors, floorOf } from "./floors";
import { leadingSightings, type Observation, observationOf } from "./observation";

export interface Disturbance {
  time: number;
  /** False for the start of the data, which may lie in the middle of a ringdown. */
  seen: boolean;
}

export interface RingdownFit {
  start: number;
  end: number;
  r2: number;
  /** False for a swing that neither fades nor grows, which gives modes but is no ringdown. */
  free: boolean;
  /** Strongest first. */
  modes: (Observation & { overFloor: boolean })[];
}

/** The fit starts at the first of these after the onset at which the fault has cleared. */
const CLEARING_DELAYS_S = [0.8, 1.5, 2.5];
/** A later start is taken only if it leaves this much less unexplained, since the swing fades meanwhile. */
const MIN_GAIN_FROM_WAITING = 2;
/** How long after its onset a disturbance is fitted. */
export const RINGDOWN_WAIT_S = PENCIL_WINDOW_S;

const MIN_R2 = 0.9;
/** Ambient noise never fits this well. It is asked where no blow was seen, and of a swing that does not die away. */
const CERTAIN_R2 = 0.995;
/** Nearer to zero than this, a swing that starts at once is forcing that has switched on. */
const MIN_FREE_DAMPING_PCT = 0.5;
/** One swing there and back is a transient. */
const MIN_CYCLES = 2;
/** A spike during an oscillation did not cause it. A blow leaves the swing this much larger than it was. */
const MIN_GAIN_FROM_BLOW = 3;
const BEFORE_BLOW_S = 25;
/** Spare poles fit the ambient noise that goes on under a ringdown. They are small beside what is left over. */
const MIN_MODE_CLARITY = 0.9;

export function fitRingdown(disturbance: Disturbance, end: number, site: Site, floors: Floors): RingdownFit | null {
  const trials = (disturbance.seen ? CLEARING_DELAYS_S : [0]).map((delayS) => {
    const window = site.window(end, Math.max(0, end - disturbance.time - delayS));
    return { window, ...matrixPencil(window) };
  });
  const { window, estimates, r2 } = trials.reduce((chosen, later) =>
    MIN_GAIN_FROM_WAITING * (1 - later.r2) < 1 - chosen.r2 ? later : chosen,
  );
  const overFloor = ({ channel, amplitude }: Sighting): boolean =>
    amplitude >= floorOf(channel, window.series[window.channels.indexOf(channel)], floors);
  const modes = energyFilter(estimates)
    .filter(({ sightings }) => sightings.some((sighting) => sighting.clarity >= MIN_MODE_CLARITY))
    .map((estimate) => {
      const leads = leadingSightings(estimate);
      const origin = { time: end, method: "pencil", basis: "ringdown" } as const;
      return { ...observationOf(estimate, leads[0], origin), overFloor: leads.some(overFloor) };
    });

  const [main] = modes;
  if (!main || main.frequencyHz * main.spanS < MIN_CYCLES) return null;
  if (r2 < (disturbance.seen && main.dampingPct >= MIN_FREE_DAMPING_PCT ? MIN_R2 : CERTAIN_R2)) return null;
  const before = envelopeOf(site.window(disturbance.time - 1, BEFORE_BLOW_S, main.channel).series[0], main.frequencyHz);
  if (main.amplitude < MIN_GAIN_FROM_BLOW * before.amplitudes[0]) return null;
  return { start: window.start, end, r2, modes, free: Math.abs(main.dampingPct) >= MIN_FREE_DAMPING_PCT };
}

/** The time that a ringdown needs to sink back into the noise. */
export function ringingS({ modes }: RingdownFit): number {
  const NEPERS_TO_NOISE = 5;
  const LONGEST_S = 120;
  const decayPerS = (2 * Math.PI * modes[0].frequencyHz * Math.abs(modes[0].dampingPct)) / 100;
  return Math.min(LONGEST_S, NEPERS_TO_NOISE / decayPerS);
}
