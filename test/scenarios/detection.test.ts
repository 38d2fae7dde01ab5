import { describe, expect, test } from "vitest";
import { settingsSchema } from "../../config/schema";
import { replay } from "../../daemon/offline/replay";
import { Publications } from "../../daemon/reports/mqtt/publications";
import { openRecording } from "../../drivers/recordings/formats";
import { layoutOf } from "../../drivers/samples/layout";
import { needs, shared } from "../support/needs";
import { altered, ambient, analyze, analyzeFiles, damped, gaussian, scenario, signals } from "../support/scenario";

const sine = (hz, time) => Math.sin(2 * Math.PI * hz * time);

/** One line's power: 300 MW, a little noise, and `wave`. */
function line(seconds, wave, rateHz = 30) {
  const noise = gaussian(seconds);
  return {
    ...signals(seconds, [(time) => 300 + 0.3 * noise() + wave(time)], rateHz),
    layout: layoutOf(rateHz, [{ name: "Line", station: "", kind: "signal", unit: "MW" }]),
  };
}

/** What a subscriber holds after each update, and the events that it has had. */
async function published(recording, settings = {}) {
  const publications = new Publications({}, 0);
  const held = { alarms: [], modes: [] };
  const [updates, events, levels] = [[], [], []];
  const analysis = await replay([{ name: "bay", ...recording }], settingsSchema.parse(settings), (outcome, site) => {
    for (const { topic, payload } of publications.take(outcome)) {
      if (topic === "events" && payload.alarm) events.push(payload);
      if (topic in held) held[topic] = payload[topic];
    }
    if (outcome.type === "levels") levels.push(outcome.levels);
    if (outcome.type !== "update") return;
    const alarm = held.alarms.find(({ clearedAt }) => clearedAt === null);
    const channel = site.channels.find(({ name }) => name === alarm?.channel);
    updates.push({
      time: outcome.time,
      alarm,
      modes: held.modes,
      recent: channel && site.fullRate(channel, outcome.time, 5),
    });
  });
  return { analysis, updates, events, levels };
}

describe("how soon", () => {
  test.each([
    [0.012, 10],
    [0.04, 10],
    [0.25, 30],
    [0.9, 25],
    [2.5, 50],
    [6, 30],
    [13, 30],
    [26, 60],
  ])("100 MW at %f Hz, seen %i times a second, alarms within 4 s and 5 cycles", async (hz, rateHz) => {
    for (const from of [60, 60.7, 61.4]) {
      const dueS = 4 + 5 / hz;
      const forcing = [{ hz, mw: 100, from }];
      const { alarms } = await analyze(scenario({ seconds: Math.ceil(from + dueS + 4), rateHz, forcing }));
      expect(alarms).toMatchObject([{ channel: "SIM.North.P", reasons: ["sustained"] }]);
      expect(alarms[0].raisedAt - from).toBeLessThanOrEqual(dueS);
      expect(Math.abs(alarms[0].frequencyHz / hz - 1)).toBeLessThan(0.02);
      expect(Math.abs(alarms[0].amplitude - 100)).toBeLessThan(10);
    }
  });

  const delayS = async (hz, mw, alarms = {}) =>
    (await analyze(scenario({ seconds: 160, forcing: [{ hz, mw, from: 60 }] }), { alarms })).alarms[0].raisedAt - 60;

  test("a larger oscillation alarms sooner, and so does a faster one", async () => {
    expect(await delayS(6, 200)).toBeLessThan(await delayS(6, 7));
    expect(await delayS(0.7, 200)).toBeLessThan(await delayS(0.7, 7));
    expect(await delayS(2, 20)).toBeLessThan(await delayS(0.3, 20));
  });

  test.each([6, 40])("an on-delay of %i s is added, however large the oscillation is", async (onDelayS) => {
    expect(await delayS(6, 200, { oscillation: { onDelayS } })).toBe((await delayS(6, 200)) + onDelayS);
  });

  test("an off-delay that is set is kept", async () => {
    const clearedAt = async (offDelayS) =>
      (
        await analyze(
          line(200, (time) => (time < 60 ? 30 * sine(2, time) : 0)),
          { alarms: { oscillation: { offDelayS } } },
        )
      ).alarms[0].clearedAt;
    expect(await clearedAt(4)).toBeLessThanOrEqual(70);
    expect(await clearedAt(90)).toBe((await clearedAt(4)) + 86);
  });

  test("on a loud line, a higher ambient factor asks for more evidence, and hides nothing", async () => {
    const noise = ambient(3, 0.5, 8);
    const loud = () => line(500, (time) => 5 * noise(time) + (time > 300 ? 25 * sine(0.5, time) : 0), 10);
    const raisedAt = async (ambientFactor) =>
      (await analyze(loud(), { alarms: { oscillation: { ambientFactor } } })).alarms[0].raisedAt;
    expect(await raisedAt(3)).toBeGreaterThan(300);
    expect(await raisedAt(100)).toBeGreaterThan(await raisedAt(3));
  });
});

describe("one cause, one alarm", () => {
  test.each([0.25, 0.8, 7])("bursts at %f Hz are one alarm, which says that it is intermittent", async (hz) => {
    const { alarms } = await analyze(line(360, (time) => (time > 50 && time % 50 < 25 ? 25 * sine(hz, time) : 0)));
    expect(alarms).toMatchObject([{ intermittent: true, clearedAt: null }]);
    expect(alarms[0].message).toContain("intermittent");
  });

  test("bursts on a noisy line keep their frequency through each pause", async () => {
    const noise = ambient(2, 0.58, 8);
    const bursts = (time) => (time % 50 < 25 ? 25 * sine(0.48, time) : 0);
    const { analysis, events } = await published(line(600, (time) => 1.5 * noise(time) + bursts(time), 10));
    expect(analysis.alarms).toHaveLength(1);
    expect(Math.max(...events.map(({ alarm }) => Math.abs(alarm.frequencyHz - 0.48)))).toBeLessThan(0.03);
  });

  test.each([15, 200])("a gap of %i s in the data is no pause and no decay", async (gapS) => {
    const recording = line(160 + gapS, (time) => 25 * sine(0.8, time));
    const { events } = await published(
      altered(recording, (sample) => (sample.time > 80 && sample.time < 80 + gapS ? null : sample)),
    );
    const own = events.map(({ alarm }) => alarm).filter(({ kind }) => kind !== "data");
    expect(new Set(own.map(({ id, trend, intermittent }) => `${id} ${trend} ${intermittent}`))).toEqual(
      new Set(["1 steady false"]),
    );
  });

  test("bursts whose pauses outlast the off-delay hold the second alarm for good, until they end", async () => {
    const wave = (time) => (time < 600 && time % 100 < 30 ? 25 * sine(0.8, time) : 0);
    expect((await analyze(line(800, wave))).alarms).toMatchObject([
      { intermittent: false },
      { intermittent: true, clearedAt: expect.closeTo(640, -1.5) },
    ]);
  });

  test.each([
    ["beats by 3%", (time) => 15 * (sine(0.6, time) + sine(0.618, time))],
    ["beats by 12%", (time) => 15 * (sine(0.6, time) + sine(0.672, time))],
    ["sweeps up an octave", (time) => 20 * sine(0.5 + time / 1200, time)],
    ["sweeps out of the modal band", (time) => 20 * sine(2 + time / 500, time)],
    ["is a square wave", (time) => 120 * Math.sign(sine(0.21, time))],
    ["is a fast square wave", (time) => 60 * Math.sign(sine(0.83, time))],
    ["is a sawtooth", (time) => 200 * ((0.13 * time) % 1)],
    [
      "has harmonics above its fundamental",
      (time) => 8 * sine(0.3, time) + 30 * sine(0.6, time) + 25 * sine(0.9, time),
    ],
  ])("an oscillation that %s is one alarm", async (_, wave) => {
    const { analysis, events } = await published(line(300, (time) => (time > 40 ? wave(time) : 0)));
    expect(analysis.alarms).toMatchObject([{ clearedAt: null }]);
    expect(events.length).toBeLessThan(20);
  });

  test.each([
    [0.6, 0.75],
    [0.5, 0.75],
    [0.4, 1.1],
    [0.3, 7],
    [0.05, 0.73],
  ])("unrelated oscillations at %f and %f Hz are two alarms, each with its own size", async (lowHz, highHz) => {
    const wave = (time) => (time > 40 ? 30 * sine(lowHz, time) + 18 * sine(highHz, time) : 0);
    const { alarms } = await analyze(line(300, wave));
    expect(alarms.toSorted((a, b) => a.frequencyHz - b.frequencyHz)).toMatchObject([
      { frequencyHz: expect.closeTo(lowHz, 2), amplitude: expect.closeTo(30, -0.7), clearedAt: null },
      { frequencyHz: expect.closeTo(highHz, 2), amplitude: expect.closeTo(18, -0.7), clearedAt: null },
    ]);
  });
});

describe("without a quiet past", () => {
  test("an oscillation that creeps up over an hour alarms as it passes the threshold", async () => {
    const { alarms } = await analyze(line(3600, (time) => (time / 600) * sine(0.7, time), 10));
    expect(alarms).toMatchObject([{ raisedAt: expect.closeTo(3000, -2.4), clearedAt: null }]);
  });

  test("an oscillation that follows a fault alarms once the ringdown has faded", async () => {
    const recording = scenario({ seconds: 90, kicks: [{ at: 20, mw: 200 }], forcing: [{ hz: 0.7, mw: 15, from: 20 }] });
    expect((await analyze(recording)).alarms).toMatchObject([{ frequencyHz: expect.closeTo(0.7, 1.7) }]);
  });

  test.each([0, 200])("an oscillation from %i s on never enters a learned level", async (from) => {
    const { levels } = await published(line(700, (time) => (time >= from ? 10 * sine(0.5, time) : 0)));
    const [[, bands]] = levels.at(-1);
    expect(bands[1] ?? 0).toBeLessThan(0.1);
    expect(bands[3]).toBeCloseTo(0.24, 1);
  });
});

describe("present figures", () => {
  /** By least squares at the given frequency, which over whole cycles is a plain correlation. */
  function amplitudeIn({ values, rateHz }, hz) {
    const level = values.reduce((total, value) => total + value) / values.length;
    const part = (wave) =>
      values.reduce((total, value, at) => total + (value - level) * wave((2 * Math.PI * hz * at) / rateHz), 0);
    return (2 * Math.hypot(part(Math.cos), part(Math.sin))) / values.length;
  }

  test("New England's alarm and mode follow the line up and down, and name the decay", async ({ skip }) => {
    needs(skip, "recordings");
    const { analysis, updates, events } = await published(await openRecording(shared("events/iso-ne-sub2.csv")));
    const alarmed = updates.filter(({ alarm }) => alarm);
    expect(alarmed[0].time).toBeLessThanOrEqual(65);
    expect(alarmed.length).toBeGreaterThan(35);
    for (const { time, alarm, modes, recent } of alarmed) {
      const truth = amplitudeIn(recent, 1.14);
      const mode = modes.find(({ frequencyHz }) => Math.abs(frequencyHz - 1.14) < 0.05);
      for (const { amplitude } of mode ? [alarm, mode] : [alarm])
        expect(Math.abs(amplitude - truth), `at ${time} s`).toBeLessThan(Math.max(1, 0.15 * truth));
      if (time < 120) expect(mode).toMatchObject({ trend: alarm.trend });
      if (alarm.trend === "decaying") expect(mode?.dampingPct ?? 1, `at ${time} s`).toBeGreaterThan(-0.1);
    }
    const trends = events.map(({ alarm }) => alarm.trend).filter((trend, at, all) => trend !== all[at - 1]);
    expect(trends).toEqual(["growing", "steady", "decaying", null]);
    expect(events.find(({ alarm }) => alarm.trend === "decaying").time).toBeLessThan(105);
    const [{ amplitude, peakAmplitude }] = analysis.alarms;
    expect([amplitude, peakAmplitude]).toEqual([expect.closeTo(63, -0.7), amplitude]);
    expect(Math.max(...analysis.modes.map((mode) => mode.amplitude))).toBe(amplitude);
  });

  test("an action that halves an oscillation shows within seconds, and then as steady", async () => {
    const { updates, events } = await published(line(200, (time) => (time < 100 ? 40 : 20) * sine(1.3, time)));
    expect(updates.find(({ time }) => time === 106).alarm).toMatchObject({
      amplitude: expect.closeTo(20, -0.4),
      peakAmplitude: expect.closeTo(40, -0.3),
      trend: "decaying",
      message: expect.stringMatching(/decaying, 2\d MW \(peak 40 MW\)/),
    });
    expect(
      events
        .filter(({ time }) => time > 100)
        .map(({ type, alarm }) => `${type} ${alarm.trend}`)
        .slice(0, 2),
    ).toEqual(["changed decaying", "changed steady"]);
  });

  test.each([
    ["forcing", { forcing: [{ hz: 0.8, mw: 40, from: 20, to: 120 }] }, 0.8],
    ["a ringdown", { kicks: [{ at: 110, mw: 80 }] }, 0.42],
  ])("the mode of %s does not linger with its old size", async (_, event, hz) => {
    const { updates } = await published(scenario({ seconds: 180, ...event }));
    const late = updates.filter(({ time }) => time >= 132).flatMap(({ modes }) => modes);
    const own = late.filter(({ frequencyHz }) => Math.abs(frequencyHz / hz - 1) < 0.05);
    expect(own.length).toBeGreaterThan(0);
    expect(Math.max(...own.map(({ amplitude }) => amplitude))).toBeLessThan(3);
  });

  test("an oscillation that no model fits is a mode all the same", async () => {
    const wobbling = (time) => 30 * Math.sin(2 * Math.PI * 1.2 * time + 2.5 * Math.sin(0.3 * time));
    const { alarms, modes } = await analyze(line(80, wobbling));
    expect(modes).toMatchObject([{ amplitude: alarms[0].amplitude, frequencyHz: alarms[0].frequencyHz }]);
  });
});

describe("what cannot be told", () => {
  test("a 22 Hz oscillation at 30 frames a second is alarmed at 8 Hz, with 22 Hz among the candidates", async () => {
    const aliasesAt = async (hz) => (await analyze(line(30, (time) => 20 * sine(hz, time)))).alarms[0].aliasesHz;
    expect(await aliasesAt(22)).toEqual([expect.closeTo(22, 1), expect.closeTo(38, 1)]);
    expect(await aliasesAt(0.7)).toEqual([]);
  });

  test.each([
    ["loud noise", 120, (time, noise) => (time > 40 ? 80 * noise() : 0), /no lasting frequency/],
    ["an alternation at half the frame rate", 60, (time) => 50 * Math.cos(30 * Math.PI * time), /no lasting frequency/],
    ["a start in the last seconds", 62, (time) => (time > 57 ? 300 * sine(0.4, time) : 0), /as the data ends/],
  ])("%s is a warning and no alarm", async (_, seconds, wave, warning) => {
    const noise = gaussian(4);
    const { alarms, warnings } = await analyze(line(seconds, (time) => wave(time, noise)));
    expect(alarms).toEqual([]);
    expect(warnings.join()).toMatch(warning);
  });

  test.each([
    ["a rounded ramp", (time) => Number((1 + 0.0007 * time).toFixed(3))],
    ["a last digit that toggles", (time) => 0.001 * Number(sine(0.7, time) > 0)],
    ["single precision", (time) => Math.fround(59.9 + 2e-6 * sine(1.1, time))],
    ["a sum that should be zero", (time) => 1e-13 * sine(0.5, time)],
    ["a ringdown in the last digits of a double", (time) => 1 + (time > 30 ? damped(0.6, 2, 1e-11)(time - 30) : 0)],
    ["an unstable mode in them", (time) => 1 + damped(0.6, -0.2, 1e-12)(time)],
  ])("%s is rounding error, and no alarm", async (_, wave) => {
    expect((await analyze(signals(400, [wave]))).alarms.filter(({ kind }) => kind !== "data")).toEqual([]);
  });

  test("a frequency in steps of 0.05 Hz that toggles is no alarm, though a step is over the threshold", async () => {
    const toggling = signals(120, [(time) => 50 + 0.05 * Number(sine(0.7, time) > 0)]);
    const layout = layoutOf(20, [{ name: "F", station: "", kind: "frequency", unit: "Hz" }]);
    expect((await analyze({ ...toggling, layout })).alarms.filter(({ kind }) => kind !== "data")).toEqual([]);
  });

  test("a fast ripple in a unit that is not known is a warning, and an alarm once it rises or has a threshold", async () => {
    const noise = gaussian(1);
    const rippling = (riseAt) =>
      signals(120, [(time) => 1 + 1e-3 * noise() + (time < riseAt ? 0.02 : 0.2) * sine(8, time)], 50);
    expect(await analyze(rippling(120))).toMatchObject({
      alarms: [],
      warnings: [expect.stringContaining("ripple at 8.0 Hz")],
    });
    expect((await analyze(rippling(50))).alarms).toMatchObject([
      { raisedAt: expect.closeTo(53, -0.7), clearedAt: null },
    ]);
    const alarms = { oscillation: { amplitudeThresholds: { signal: 0.01 } } };
    expect((await analyze(rippling(120), { alarms })).alarms).toHaveLength(1);
  });

  test("a small real oscillation in a unit that is not known is an alarm", async () => {
    const speed = (time) => Number((1 + 1e-4 * sine(0.7, time)).toFixed(7));
    expect((await analyze(signals(40, [speed]))).alarms).toMatchObject([{ amplitude: expect.closeTo(1e-4, 5) }]);
  });
});

describe("recordings", () => {
  test.for(["1", "1-plant", "2", "4", "5", "12", "13"])(
    "the contest's case %s is one alarm, and not natural",
    async (name, { skip }) => {
      needs(skip, "recordings");
      const { alarms, modes } = await analyzeFiles(shared(`events/wecc240-case${name}.csv`));
      expect(alarms).toMatchObject([{ kind: "oscillation", level: "alarm" }]);
      expect(alarms[0].raisedAt).toBeGreaterThan(30);
      expect([...alarms, ...modes].map(({ nature }) => nature)).not.toContain("natural");
    },
  );

  test.for(["unstable-after-1s", "unstable-10s"])("%s is one growing alarm, with its mode", async (name, { skip }) => {
    needs(skip, "recordings");
    const { alarms, modes } = await analyzeFiles(shared(`field/${name}.csv`));
    expect(alarms).toMatchObject([{ trend: "growing", reasons: expect.arrayContaining(["growing"]) }]);
    expect(alarms[0].raisedAt).toBeLessThanOrEqual(8);
    expect(modes.map(({ amplitude }) => amplitude)).toContain(alarms[0].amplitude);
  });
});
