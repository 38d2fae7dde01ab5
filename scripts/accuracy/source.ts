/** Whether the source of a forced oscillation is found, at one site and across many, and what a confidence is worth. */
import { settingsSchema } from "../../config/schema";
import { type AnalysedSite, analyseSite, joinSites } from "../../daemon/offline/sites";
import { analyze, countOf, diceFor, type Figure, type Study, type Trial } from "./study";
import { gridRecording, INTER_AREA_HZ, wideAreaCase } from "./testgrid";

const ONSET_S = 50;
const SECONDS = ONSET_S + 80;
const CONFIDENCE_EDGES = [0.5, 0.7, 0.85, 0.95, 1.01];

/** A named answer: its confidence, and whether it was right. */
type Answer = [confidence: number, isRight: boolean];

const isAt = (frequencyHz: number | null, hz: number): boolean => Math.abs(Number(frequencyHz) / hz - 1) < 0.06;

function calibration(name: string, trials: Trial[], key: string): Figure[] {
  const answers = trials.flatMap((trial): Answer[] => JSON.parse(`${trial[key]}`));
  return CONFIDENCE_EDGES.slice(1).flatMap((high, at) => {
    const own = answers.filter(([confidence]) => confidence >= CONFIDENCE_EDGES[at] && confidence < high);
    if (own.length === 0) return [];
    const said = own.reduce((total, [confidence]) => total + confidence, 0) / own.length;
    const right = own.filter(([, isRight]) => isRight).length;
    return {
      name: `${name} with a confidence from ${CONFIDENCE_EDGES[at]}`,
      value: `${right} of ${own.length} right (${(right / own.length).toFixed(2)}); they said ${said.toFixed(2)}`,
    };
  });
}

const acrossSites: Study = {
  topic: "source",
  title: "NPCC grid with 20 sites, a plant forced at 0.25 to 1.5 Hz, half through its exciter and half metered",
  trials: 100,
  firstSeed: 2001,
  needsTestGrid: true,
  async run(seed) {
    const dice = diceFor(seed);
    const [isExciter, isMetered, hz] = [seed % 2 === 1, seed % 4 < 2, dice.logBetween(0.25, 1.5)];
    const mw = dice.logBetween(20, 60);
    const grid = { seed, seconds: SECONDS, from: ONSET_S, hz, mw, isExciter, isMetered, siteCount: 20 };
    const truth = await wideAreaCase(grid);
    const sites: AnalysedSite[] = [];
    for (const bus of truth.sites) {
      const recording = { name: bus, ...(await gridRecording({ ...grid, bus })) };
      sites.push(await analyseSite(bus, recording, settingsSchema.parse({})));
    }
    const farEnd = (line: string): string => line.replace(/^.*\.to|b+$/g, "");
    const leadsToSource = (site: string, line?: string | null): boolean =>
      Boolean(line && truth.towards[site].includes(farEnd(line)));
    const origin = joinSites(sites).incidents.find((each) => each.origin && isAt(each.frequencyHz, hz))?.origin;
    const isRight = Boolean(
      origin && leadsToSource(origin.site, origin.line) && (!isMetered || origin.site === truth.substation),
    );
    const directions = sites.flatMap(({ site, analysis }) =>
      analysis.alarms.flatMap(({ frequencyHz, source, localSource }): Answer[] => {
        const entry = source ?? localSource;
        return entry && isAt(frequencyHz, hz) ? [[entry.confidence, leadsToSource(site, source?.line)]] : [];
      }),
    );
    return {
      ...{ hz, isExciter, isMetered, isRight, plant: truth.plant, origin: origin ? JSON.stringify(origin) : null },
      isInnocent: Boolean(origin && (!origin.line || truth.otherPlants.includes(farEnd(origin.line)))),
      control: origin?.control ?? null,
      origins: JSON.stringify(origin ? [[origin.confidence, isRight]] : []),
      directions: JSON.stringify(directions),
    };
  },
  figures(trials) {
    const [metered, outside] = [true, false].map((wanted) => trials.filter(({ isMetered }) => isMetered === wanted));
    return [
      countOf("metered: origin is the plant's line", metered, (trial) => trial.isRight, { minPct: 95 }),
      countOf("not metered: an innocent plant is named", outside, (trial) => trial.isInnocent, { maxPct: 5 }),
      countOf("not metered: a side is named", outside, (trial) => trial.origin),
      countOf("not metered: it is the right side", outside, (trial) => trial.isRight),
      countOf(
        "control is right where given",
        trials.filter((trial) => trial.control),
        ({ control, isExciter }) => (control === "voltage") === isExciter,
        { minPct: 90 },
      ),
      ...calibration("origins", trials, "origins"),
      ...calibration("sites' answers", trials, "directions"),
    ];
  },
};

const onTestGrid: Study = {
  topic: "source",
  title: "Test grid at B7 or B9, a shaft forced at 0.2 to 1.4 Hz, a third of them near the mode",
  trials: 200,
  firstSeed: 1001,
  needsTestGrid: true,
  async run(seed) {
    const dice = diceFor(seed);
    const isNear = seed % 3 === 0;
    const hz = isNear ? INTER_AREA_HZ * dice.between(0.94, 1.06) : dice.between(0.2, 1.4);
    const [plant, bus] = [dice.pick(["B1", "B2", "B3", "B4"]), dice.pick(["B7", "B9"] as const)];
    const forcing = [{ bus: plant, hz, mw: isNear ? dice.logBetween(8, 40) : dice.logBetween(30, 100), from: ONSET_S }];
    const damping = [{ from: 0, pct: dice.between(5, 25) }];
    const { alarms } = await analyze(await gridRecording({ seed, seconds: SECONDS, bus, damping, forcing }));
    const alarm = alarms.find(({ frequencyHz }) => isAt(frequencyHz, hz));
    const entry = alarm?.source ?? alarm?.localSource;
    const towards = { B7: ["B6", "B8"], B9: ["B8", "B10"] }[bus][Number(plant >= "B3")];
    const isRight = Boolean(alarm?.source?.line.startsWith(`${bus}.to${towards}`));
    return {
      ...{ hz, plant, bus, isRight, alarmed: alarm !== undefined, named: Boolean(entry) },
      directions: JSON.stringify(entry ? [[entry.confidence, isRight]] : []),
    };
  },
  figures(trials) {
    const [alarmed, named] = [trials.filter((trial) => trial.alarmed), trials.filter((trial) => trial.named)];
    return [
      countOf("alarms that name a source", alarmed, (trial) => trial.named),
      countOf("right line", named, (trial) => trial.isRight),
      ...calibration("answers", trials, "directions"),
    ];
  },
};

export const SOURCE_STUDIES = [acrossSites, onTestGrid];
