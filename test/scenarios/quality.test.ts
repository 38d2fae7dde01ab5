import { expect, test } from "vitest";
import { settingsSchema } from "../../config/schema";
import { Pipeline } from "../../daemon/analysis/pipeline/pipeline";
import { layoutOf } from "../../drivers/samples/layout";
import { altered, analyze, damped, gaussian, modeNear, oscillations, scenario, signals } from "../support/scenario";

const [VOLTS, NORTH_AMPS] = [0, 2];
const ANGLES = [1, 3, 5, 7];

/** Changes each sample's values from 100 s to 160 s. `past` holds all samples so far, as they were. */
function faulty(change, options = {}) {
  const past = [];
  const base = scenario({ seconds: 220, ...options });
  const layout = layoutOf(25, [
    ...base.layout.measurements,
    { name: "SIM.STAT", station: "SIM", kind: "status", unit: "" },
  ]);
  return altered({ ...base, layout }, ({ time, values: own }) => {
    const values = Float64Array.of(...own, 0);
    past.push(values.slice());
    if (time >= 100 && time < 160) change(values, past, time);
    return { time, values };
  });
}

const noise = gaussian(5);
const FAULTS = {
  dead: [(values) => values.set([40 + noise(), 3 * noise()], VOLTS), "SIM.V", "alarm"],
  "switched-out": [(values) => values.set([0.5 + 0.1 * noise(), 3 * noise()], NORTH_AMPS), "SIM.North.P", "alert"],
  frozen: [(values, past) => values.set(past[2500].subarray(2, 4), NORTH_AMPS), "SIM.North.P", "alert"],
  // If it were not screened out, this would be a sawtooth at 0.5 Hz.
  repeated: [(values, past) => values.set(past[2450 + ((past.length - 1) % 50)]), "SIM.North.P", "alarm"],
  flagged: [
    (values, _, time) => values.set([600 + 90 * Math.sin(5 * time), 0, 1, 0, 1, 0, 50, 0x8000], NORTH_AMPS),
    "SIM.F",
    "alarm",
  ],
  missing: [(values) => values.fill(Number.NaN, 2, 4), "SIM.North.Q", "alert"],
  unsynchronised: [
    (values, _, time) => {
      for (const at of ANGLES) values[at] += 0.05 * Math.sin(5 * time);
      values[values.length - 1] = 0x2000;
    },
    "SIM.F",
    "alert",
  ],
};

test.each(Object.entries(FAULTS))(
  "a minute of %s data is one data alarm and no oscillation, and is counted for its channel",
  async (fault, [change, channel, level]) => {
    const steps = [{ at: 99, mw: 25 }];
    const { alarms } = await analyze(faulty(change, { steps }));
    expect(alarms).toMatchObject([{ kind: "data", level, reasons: expect.arrayContaining([fault]) }]);
    expect(alarms[0].raisedAt).toBeGreaterThanOrEqual(108);
    expect(alarms[0].raisedAt).toBeLessThanOrEqual(114);
    expect(alarms[0].clearedAt).toBeGreaterThan(160);

    const recording = faulty(change, { steps });
    const pipeline = new Pipeline(
      { ...settingsSchema.parse({}), methods: [], streamNames: ["pmu"], firstAlarmId: 1 },
      () => {},
    );
    pipeline.setLayout(0, recording.layout);
    for await (const block of recording.blocks) for (const sample of block) pipeline.push(0, sample);
    expect(pipeline.quality(0).channels.find(({ name }) => name === channel)[fault]).toBeGreaterThan(1450);
  },
);

test("spikes and phase jumps that come like clockwork raise nothing", async () => {
  let jumpedRad = 0;
  const result = await analyze(
    altered(scenario({ seconds: 300 }), ({ time, values }) => {
      const index = Math.round(25 * time);
      if (time > 100 && index % 40 < 2) values[NORTH_AMPS] *= 1.8;
      if (time > 100 && index % 60 === 0) jumpedRad += 0.3;
      for (const at of ANGLES) values[at] += jumpedRad;
      return { time, values };
    }),
  );
  expect([result.alarms, result.ringdowns]).toEqual([[], []]);
  expect(result.warnings.join()).toMatch(/: 2[45]\d of .*North.P .* spikes.*: 8\d of .*SIM.F .* jumps of phase/);
});

test.each([10, 30, 120])("the first swing of a real event loses no sample at %i a second", async (rateHz) => {
  const result = await analyze(
    scenario({
      seconds: 90,
      rateHz,
      modes: [{ hz: 2, dampingPct: 6 }],
      kicks: [{ at: 60, mw: 300 }],
      steps: [{ at: 60, mw: 100 }],
    }),
  );
  expect(result.warnings).toEqual([]);
  expect(result.ringdowns[0].modes[0].dampingPct).toBeCloseTo(6, 0);
});

test("an oscillation is still alarmed while time sync is lost, and while another line is frozen", async () => {
  const change = (values, past) => {
    values.set(past[2500].subarray(4, 6), 4);
    values[values.length - 1] = 0x2000;
  };
  const result = await analyze(faulty(change, { forcing: [{ hz: 0.9, mw: 15, from: 115, to: 160 }] }));
  expect(oscillations(result)).toMatchObject([{ channel: "SIM.North.P", raisedAt: expect.closeTo(122, -1) }]);
  expect(result.alarms.filter(({ kind }) => kind === "data")).toMatchObject([
    { reasons: expect.arrayContaining(["frozen", "unsynchronised"]) },
  ]);
});

test("switching out the line that oscillates clears its alarm", async () => {
  const recording = altered(scenario({ seconds: 200, forcing: [{ hz: 0.9, mw: 15, from: 60, to: 120 }] }), (sample) => {
    if (sample.time >= 120) sample.values.fill(0, 2, 4);
    return sample;
  });
  expect(oscillations(await analyze(recording))).toMatchObject([{ clearedAt: expect.any(Number) }]);
});

test.each([
  ["from the start", () => 1],
  ["after a flat lead-in", (time) => (time < 30 ? 0 : 1)],
  ["after a ramp", (time) => Math.min(1, time / 40)],
])("a noiseless sinusoid %s repeats exactly, and is an oscillation all the same", async (_, envelope) => {
  const result = await analyze(
    signals(120, [(time) => Number((100 + 10 * envelope(time) * damped(0.5, 0)(time)).toFixed(4))]),
  );
  expect(result.alarms).toMatchObject([{ kind: "oscillation", clearedAt: null }]);
  expect(result.warnings).toEqual([]);
});

test("a coarse value that rests between its steps is neither frozen nor repeated", async () => {
  const wander = gaussian(2);
  let level = 0;
  const coarse = () => {
    level = 0.999 * level + 0.1 * wander();
    return Math.round(level);
  };
  const result = await analyze(signals(600, [coarse]));
  expect(result.alarms).toEqual([]);
  expect(result.warnings.join()).not.toMatch(/frozen|repeated/);
});

test("a frequency that drops to 0 is kept out", async () => {
  const base = signals(200, [(time) => (time % 4 < 0.15 ? 0 : 60 + 0.001 * noise())]);
  const result = await analyze({
    ...base,
    layout: layoutOf(20, [{ name: "F", station: "", kind: "frequency", unit: "Hz" }]),
  });
  expect([result.alarms, result.modes]).toEqual([[], []]);
  expect(result.warnings.join()).toMatch(/dead/);
});

test("an analog in megawatts is analysed as power, with the amplitude threshold for power", async () => {
  const recordingOf = (mw) => ({
    ...signals(150, [(time) => 300 + 0.2 * noise() + (time > 80 ? mw * Math.sin(6 * time) : 0)]),
    layout: layoutOf(20, [{ name: "G1", station: "", kind: "signal", unit: "MW" }]),
  });
  const small = await analyze(recordingOf(3));
  expect([modeNear(small, 0.955).unit, small.alarms]).toEqual(["MW", []]);
  expect((await analyze(recordingOf(9))).alarms).toMatchObject([{ unit: "MW", channel: "G1" }]);
});

test("a rule that names nothing is reported", async () => {
  const { warnings } = await analyze(scenario({ seconds: 10 }), {
    channels: [
      { match: "SIM.North", flip: true },
      { match: "SIM.Nroth", flip: true },
    ],
  });
  expect(warnings).toEqual([expect.stringMatching(/^channels\[1\]: nothing is named "SIM.Nroth"/)]);
});

test.each([
  ["jumps ahead", 50, 400_000, "400000 s ahead of"],
  ["is behind, and heard first", 0, -30_000_000, "30000000 s behind"],
])(
  "a stream whose clock %s is one data alarm, and its oscillation is still found on the others' time",
  async (_, from, offsetS, words) => {
    const pipelineEvents = [];
    const pipeline = new Pipeline(
      { ...settingsSchema.parse({}), methods: ["pencil"], streamNames: ["good", "wrong"], firstAlarmId: 1 },
      (outcome) => {
        if (outcome.type === "alarm") pipelineEvents.push(outcome.event);
      },
    );
    const recordings = [
      scenario({ seconds: 220 }),
      scenario({ seconds: 220, seed: 2, rateHz: 30, forcing: [{ hz: 1.4, mw: 15, from: 150 }] }),
    ];
    const blocks = recordings.map(({ layout, blocks }, stream) => {
      pipeline.setLayout(stream, layout);
      return blocks[Symbol.asyncIterator]();
    });
    for (let second = 0; second < 220; second++) {
      pipeline.supervise(0, { silentS: 0, problem: null, hostTime: second, uptimeS: second });
      for (const [stream, iterator] of [...blocks.entries()].reverse()) {
        for (const { time, values } of (await iterator.next()).value)
          pipeline.push(stream, { time: time + (stream && second >= from ? offsetS : 0), values });
      }
    }
    expect(pipelineEvents.filter(({ type }) => type === "raised").map(({ alarm }) => alarm)).toMatchObject([
      {
        kind: "data",
        level: "alert",
        message: `Faulty data from wrong: its clock is about ${words} the others`,
      },
      { kind: "oscillation", channel: "SIM.North.P#2", raisedAt: expect.closeTo(156, -1) },
    ]);
  },
);

test.each([
  ["stand still", (time) => Math.min(time, 20)],
  ["are bunched into the start of each second", (time) => (time < 20 ? time : Math.floor(time) + 0.24 * (time % 1))],
])("a lone stream whose stamps %s is alarmed, though its frames keep coming", async (_, stampOf) => {
  const raised = [];
  const options = { ...settingsSchema.parse({}), methods: [], streamNames: ["pmu"], firstAlarmId: 1 };
  const pipeline = new Pipeline(
    options,
    (outcome) => outcome.type === "alarm" && raised.push([uptimeS, outcome.event.alarm.message]),
  );
  const { layout, blocks } = scenario({ seconds: 60 });
  let uptimeS = 0;
  pipeline.setLayout(0, layout);
  for await (const block of blocks) {
    for (const { time, values } of block) pipeline.push(0, { time: stampOf(time), values });
    pipeline.supervise(0, { silentS: 0, problem: null, hostTime: 1e9, uptimeS: ++uptimeS });
  }
  expect(raised).toEqual([
    [expect.closeTo(31, -0.7), "No usable data from pmu: its frames' times do not advance at its rate"],
  ]);
});

test("gaps that a historian filled with zeros are gaps", async () => {
  const result = await analyze(
    signals(200, [
      (time) => (time % 25 > 24.6 ? 0 : 300 + 0.2 * noise() + (time > 90 ? 20 * Math.sin(4.4 * time) : 0)),
    ]),
  );
  expect(result.alarms).toMatchObject([{ kind: "oscillation", amplitude: expect.closeTo(20, -0.5) }]);
  expect(result.warnings.join()).toMatch(/dead/);
});

test("a line that has never been in service is a note, and an alert only once it has carried current and lost it", async () => {
  const recording = altered(scenario({ seconds: 160 }), ({ time, values: own }) => {
    const values = own.slice();
    if (time < 60 || time >= 100) values.set([0, 0], NORTH_AMPS);
    return { time, values };
  });
  const { analysis, channels, alarms } = settingsSchema.parse({});
  const [notes, raisedAt] = [[], []];
  const options = { streamNames: ["bay"], methods: analysis.methods, channels, alarms, firstAlarmId: 1 };
  const pipeline = new Pipeline(options, (outcome) => {
    if (outcome.type === "setup") notes.push(outcome.notes.join());
    if (outcome.type === "alarm") raisedAt.push(outcome.event.alarm.raisedAt);
  });
  pipeline.setLayout(0, recording.layout);
  for await (const block of recording.blocks) for (const sample of block) pipeline.push(0, sample);
  expect(notes).toEqual(["", expect.stringContaining("no current on SIM.North.P, SIM.North.Q since the start"), ""]);
  expect(raisedAt).toEqual([expect.closeTo(110, -1)]);
});
