import { expect, test } from "vitest";
import { settingsSchema } from "../../../../config/schema";
import { Hub } from "../../../../daemon/hub/model/hub";
import { replay } from "../../../../daemon/offline/replay";
import { Publications } from "../../../../daemon/reports/mqtt/publications";
import { PER_MW, type Scenario } from "../../../../drivers/simulator/grid";
import { TOUR } from "../../../../drivers/simulator/tour";
import { altered, scenario } from "../../../support/scenario";

const SETTINGS = settingsSchema.parse({ analysis: { methods: ["pencil"] } });
const FORCING = { hz: 0.77, mw: 18, from: 70, to: 110 };

interface Message {
  site: string;
  time: number;
  payload: Buffer;
}

/** The `modes` messages of a site whose recording starts at this second of UTC. */
async function messagesOf(site: string, grid: Partial<Scenario>, startS: number): Promise<Message[]> {
  const recording = altered(scenario({ rateHz: 10, ...grid }), (sample) => ({ ...sample, time: sample.time + startS }));
  const publications = new Publications({}, 0);
  const messages: Message[] = [];
  await replay([{ name: site, ...recording }], SETTINGS, (outcome) => {
    for (const { topic, payload } of publications.take(outcome))
      if (topic === "modes") messages.push({ site, time: payload.time, payload: Buffer.from(JSON.stringify(payload)) });
  });
  return messages;
}

/** Every angle between two sites at opposite ends of the grid that the hub shows, in degrees. */
async function anglesAtHub(grid: Partial<Scenario>, startS: number): Promise<number[]> {
  const messages = [
    ...(await messagesOf("north", { ...grid, share: 1 }, startS)),
    ...(await messagesOf("south", { ...grid, share: -0.8 }, startS)),
  ].sort((a, b) => a.time - b.time);
  const hub = new Hub(660);
  return messages.flatMap(({ site, time, payload }, index) => {
    hub.take(`modewatch/${site}/modes`, payload, { broker: 0, isRetained: false, hostTime: time });
    return hub.modes(time + index).flatMap(({ shape }) => shape.slice(1).map(({ angleDeg }) => Math.abs(angleDeg)));
  });
}

test.each([0, 2, 5, 8])(
  "two ends of a grid are opposed in every shape of a forced oscillation, from a start at second %i",
  async (startS) => {
    const anglesDeg = await anglesAtHub({ seconds: 160, forcing: [FORCING] }, startS);
    expect(anglesDeg).not.toEqual([]);
    expect(Math.min(...anglesDeg)).toBeGreaterThan(135);
  },
);

test("a ringdown gives a shape only from before it is lost in the noise", async () => {
  const grid = { seconds: 80, rateHz: 25, modes: TOUR.modes, kicks: TOUR.kicks };
  const anglesDeg: number[] = [];
  for (const startS of [0, 4]) anglesDeg.push(...(await anglesAtHub(grid, startS)));
  expect(anglesDeg).not.toEqual([]);
  expect(Math.min(...anglesDeg)).toBeGreaterThan(135);
});

test("a phasor has the angle's amplitude and phase, and none is taken outside the oscillation", async () => {
  const messages = await messagesOf("north", { seconds: 160, share: 10, forcing: [FORCING] }, 0);
  const phasors = messages
    .flatMap(({ payload }) => JSON.parse(payload.toString()).modes)
    .flatMap(({ angle }) => angle?.phasors ?? []);
  expect(phasors.filter(({ time }) => time <= FORCING.from || time >= FORCING.to)).toEqual([]);

  expect(phasors.find(({ time }) => time === 90 || time === 100)).toBeDefined();
  for (const { time, amplitudeDeg, angleDeg } of phasors.filter(({ time }) => time >= 80 && time <= 100)) {
    // The forcing is a sine, and the phase of a cosine is a quarter turn behind.
    const turns = FORCING.hz * (time - FORCING.from) - 0.25;
    expect(amplitudeDeg / ((10 * PER_MW.angleRad * FORCING.mw * 180) / Math.PI)).toBeCloseTo(1, 1);
    expect(Math.cos(2 * Math.PI * (turns - angleDeg / 360))).toBeGreaterThan(0.95);
  }
});

test("a lasting oscillation keeps the instants that sites share however far apart they publish", async () => {
  const messages = await messagesOf("north", { seconds: 430, forcing: [{ hz: 0.77, mw: 18, from: 40 }] }, 240);
  const { modes } = JSON.parse(`${messages.at(-1)?.payload}`);
  expect(modes[0].angle.phasors.map(({ time }) => time)).toEqual(expect.arrayContaining([300, 600]));
});
