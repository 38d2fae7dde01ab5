import type { Scenario } from "./grid";
import type { Network } from "./network";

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

/** The scenario of several sites, all fictional. A smaller demo watches the first few, and the last has no position. */
export const TOUR_NETWORK: Network = {
  seed: 1,
  repeatS: 1200,
  buses: [
    {
      name: "north-ridge",
      area: "north",
      loadMw: 1100,
      plant: { name: "Ridge Hydro", ratingMva: 2400, outputMw: 1650 },
      location: { latitude: 63.4, longitude: 10.9 },
    },
    {
      name: "south-bay",
      area: "south",
      loadMw: 2900,
      plant: { name: "Bay Gas", ratingMva: 3600, outputMw: 2500 },
      location: { latitude: 58.6, longitude: 7.2 },
    },
    {
      name: "east-plain",
      area: "south",
      loadMw: 3500,
      plant: { name: "Plain Nuclear", ratingMva: 4000, outputMw: 3000 },
      location: { latitude: 59.9, longitude: 15.6 },
    },
    {
      name: "high-falls",
      area: "north",
      loadMw: 3000,
      plant: { name: "Falls Hydro", ratingMva: 4400, outputMw: 3200 },
      location: { latitude: 64.6, longitude: 17.3 },
    },
    {
      name: "west-fjord",
      area: "south",
      loadMw: 850,
      plant: { name: "Fjord Hydro", ratingMva: 1600, outputMw: 1150 },
      location: { latitude: 61.1, longitude: 6.4 },
    },
    { name: "mobile-unit", area: "south", loadMw: 150 },
  ],
  lines: [
    { from: "north-ridge", to: "high-falls", reactanceOhm: 90 },
    { from: "north-ridge", to: "west-fjord", reactanceOhm: 330 },
    { from: "high-falls", to: "mobile-unit", reactanceOhm: 230 },
    { from: "mobile-unit", to: "east-plain", reactanceOhm: 170 },
    { from: "west-fjord", to: "south-bay", reactanceOhm: 40 },
    { from: "south-bay", to: "east-plain", reactanceOhm: 45 },
  ],
  forcing: { bus: "north-ridge", hz: 0.77, mw: 45, from: 60, easesAt: 480, to: 600 },
  instability: { from: 780, to: 960 },
};

export function networkTourText(): string[] {
  const { buses, forcing, instability, repeatS } = TOUR_NETWORK;
  const plant = buses.find(({ name }) => name === forcing.bus)?.plant?.name;
  return [
    "the north oscillates against the south near 0.42 Hz, and the plants have local modes",
    `${forcing.from} s: ${plant}, at ${forcing.bus}, forces an oscillation at ${forcing.hz} Hz`,
    `${forcing.easesAt} s: the forcing ramps down, and ends at ${forcing.to} s`,
    `${instability.from} s: the inter-area mode's damping turns negative, until ${instability.to} s`,
    `${repeatS} s: the sequence repeats`,
  ];
}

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
