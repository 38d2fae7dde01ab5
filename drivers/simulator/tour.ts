import type { Location } from "../c37118/config-frame";
import type { Scenario } from "./grid";

/** The built-in scenario: each kind of event in turn, every twenty minutes, without end. */
export const TOUR = {
  seed: 1,
  seconds: Number.POSITIVE_INFINITY,
  repeatS: 1200,
  modes: [
    {
      hz: 0.42,
      dampingPct: 8,
      changes: [
        { at: 420, dampingPct: -1.5 },
        { at: 560, dampingPct: 8 },
      ],
    },
    { hz: 1.15, dampingPct: 10, ambientMw: 0.4 },
  ],
  kicks: [{ at: 14, mw: 60 }],
  forcing: [{ hz: 0.77, mw: 18, from: 200, to: 280 }],
} satisfies Scenario;

/** Fictional sites. The north oscillates against the south, and the last site has no position. */
export const TOUR_SITES: { name: string; share: number; location?: Location }[] = [
  { name: "north-ridge", share: 1, location: { latitude: 63.4, longitude: 10.9 } },
  { name: "south-bay", share: -0.8, location: { latitude: 58.6, longitude: 7.2 } },
  { name: "east-plain", share: -0.45, location: { latitude: 59.9, longitude: 15.6 } },
  { name: "high-falls", share: 0.7, location: { latitude: 64.6, longitude: 17.3 } },
  { name: "west-fjord", share: -0.3, location: { latitude: 61.1, longitude: 6.4 } },
  { name: "mobile-unit", share: 0.2 },
];

export function tourText(): string[] {
  const { modes, kicks, forcing, repeatS } = TOUR;
  return [
    `modes at ${modes.map((mode) => `${mode.hz} Hz, damped ${mode.dampingPct}%`).join(", and ")}`,
    ...kicks.map(({ at, mw }) => `${at} s: a ${mw} MW disturbance`),
    ...forcing.map(({ hz, mw, from, to }) => `${from} s: ${mw} MW forced at ${hz} Hz, until ${to} s`),
    ...modes.flatMap(({ hz, changes = [] }) =>
      changes.map(({ at, dampingPct }) => `${at} s: the ${hz} Hz mode's damping becomes ${dampingPct}%`),
    ),
    `${repeatS} s: the sequence repeats`,
  ];
}
