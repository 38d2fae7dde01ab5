/** How an oscillation has come about, over all the history of its channel. */

import type { Oscillation } from "../detection/oscillation";
import { backgroundOf, type Envelope, envelopeOf, type ReadBack } from "../signals/envelope";
import { HISTORY_S } from "../signals/history";

export interface Course extends Oscillation {
  envelope: Envelope;
  /** The envelope's size when nothing oscillates, or NaN. */
  background: number;
  /** How long it has stood above the background, which may be longer than the detector has known of it. */
  lastedS: number;
}

export interface Past {
  all: ReadBack;
  /** With earlier disturbances blanked out. */
  ambient: ReadBack;
}

/** Below this many times the background, an envelope is mostly noise. */
export const CLEAR_OF_BACKGROUND = 2;

export function courseOf(oscillation: Oscillation, past: Past, time: number): Course {
  const { channel, frequencyHz, since } = oscillation;
  const envelope = envelopeOf(past.all(channel, HISTORY_S), frequencyHz);
  const background = backgroundOf(envelopeOf(past.ambient(channel, HISTORY_S), frequencyHz), time - since);
  const blocksAbove = envelope.amplitudes.findIndex((amplitude) => !(amplitude > CLEAR_OF_BACKGROUND * background));
  return { ...oscillation, envelope, background, lastedS: Math.max(time - since, (blocksAbove + 1) * envelope.blockS) };
}
