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

export function tourText(): string[] {
  const { modes, kicks, forcing, repeatS } = TOUR;
  return [
    `modes at ${modes.map((mode) => `${mode.hz} Hz, damped ${mode.dampingPct}%`).join(", and ")}`,
    ...kicks.map(({ at, mw }) => `${at} s: a ${mw} MW disturbance`),
    ...forcing.map(({ hz, mw, from, to }) => `${from} s: ${mw} MW forced at ${hz} Hz, until ${to} s`),
    ...modes.flatMap(({ hz, changes = [] }) =>
      changes.map(({ at, dampingPct }) => `${at} s: the ${hz} Hz mode's damping becomes ${dampingPct}%`),
    ),
    `${repeatS} s: all of it again`,
  ];
}
