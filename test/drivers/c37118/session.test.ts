import { expect, test } from "vitest";
import { Command } from "../../../drivers/c37118/frame";
import { noFramesCounted, Session } from "../../../drivers/c37118/session";
import { configBytes, dataBytes, formatOf, pmuConfig, streamConfig } from "../../support/streams";

const sent = (effects) => effects.filter((effect) => effect.type === "send").map((effect) => effect.command);
const samples = (effects) => effects.filter((effect) => effect.type === "sample").map((effect) => effect.sample);

function session(options = {}) {
  const counters = noFramesCounted();
  return { counters, pmu: new Session({ idCode: 60, commanded: true, ...options }, counters) };
}

function configured(options = {}) {
  const started = session(options);
  started.pmu.receive(configBytes());
  return started;
}

test("the handshake stops the stream, asks for CFG-2 and starts it, repeating what is not answered", () => {
  const { pmu } = session();
  expect(sent(pmu.start())).toEqual([Command.dataOff, Command.sendConfig2]);
  expect(sent(pmu.tick())).toEqual([Command.sendConfig2]);
  const effects = pmu.receive(configBytes());
  expect(effects[0].stream.layout.measurements.map(({ name }) => name)).toEqual(
    ["V1", "I1", "F", "DFDT", "Tap", "DIGITAL1", "STAT"].map((name) => `Ridge.${name}`),
  );
  expect(sent(effects)).toEqual([Command.dataOn]);
  expect(sent(pmu.tick())).toEqual([Command.dataOn]);
  pmu.receive(dataBytes());
  expect(pmu.tick()).toEqual([]);
});

test("a spontaneous stream is sent nothing, and its data waits for its configuration", () => {
  const { pmu, counters } = session({ idCode: null, commanded: false });
  const effects = [
    ...pmu.start(),
    ...pmu.receive(Buffer.concat([dataBytes(), configBytes(), dataBytes(), configBytes()])),
  ];
  expect(effects.map((effect) => effect.type)).toEqual(["stream", "sample"]);
  expect(counters).toMatchObject({ ignoredFrames: 1, dataFrames: 1 });
});

test("another stream's frames are ignored, and reported if no others arrive", () => {
  const other = streamConfig({ idCode: 7 });
  expect(session().pmu.receive(configBytes(other))).toEqual([
    { type: "problem", message: expect.stringMatching(/IDCODE 7, not 60/), lasting: false },
  ]);
  expect(configured({ idCode: null }).pmu.receive(dataBytes({}, other))).toEqual([]);
});

test.each([
  [0x0000, true],
  [0x0800, true],
  [0x2000, true],
  [0x1000, false],
  [0x4000, false],
  [0x8000, false],
  [0xc000, false],
])("STAT %i is passed on, and counted as usable: %s", (stat, usable) => {
  const { pmu, counters } = configured();
  const [sample] = samples(pmu.receive(dataBytes({ stat })));
  expect(sample.values.at(-1)).toBe(stat);
  expect(counters).toMatchObject({ flaggedFrames: usable ? 0 : 1, unsynchronisedFrames: stat === 0x2000 ? 1 : 0 });
});

test("an announced change of layout is not read with the old one, though the size is the same", () => {
  const { pmu } = configured();
  const rectangular = streamConfig({ pmus: [pmuConfig({ format: formatOf(14) })] });
  expect(sent(pmu.receive(dataBytes({ stat: 0x0400 })))).toEqual([Command.sendConfig2]);
  expect(pmu.receive(dataBytes({}, rectangular))).toEqual([{ type: "send", command: Command.sendConfig2, version: 1 }]);
  const [sample] = samples(pmu.receive(Buffer.concat([configBytes(rectangular), dataBytes({}, rectangular)])));
  expect(sample.values[1]).toBeCloseTo(0.5, 5);
});

test("a frame of the wrong size is counted, and the configuration is asked for again", () => {
  const { pmu, counters } = configured();
  expect(samples(pmu.receive(dataBytes({}, streamConfig({ pmus: [pmuConfig(), pmuConfig()] }))))).toEqual([]);
  expect(counters.badFrames).toBe(1);
  expect(sent(pmu.tick())).toEqual([Command.sendConfig2]);
});

test("a stream that is too slow, or whose layout never settles, is refused with the reason", () => {
  expect(session().pmu.receive(configBytes(streamConfig({ rateHz: 1 })))[0].message).toMatch(/rate is 1 .* must be 5/);
  const layouts = Array.from({ length: 50 }, (_, index) => configBytes(streamConfig({ rateHz: 10 + index })));
  const effects = session().pmu.receive(Buffer.concat(layouts));
  expect(effects.filter((effect) => effect.type === "stream")).toHaveLength(4);
  expect(effects.at(-1).message).toMatch(/keeps changing/);
});

test("an announced change to frames of another size causes one immediate configuration request", () => {
  const { pmu } = configured();
  const wider = streamConfig({ pmus: [pmuConfig(), pmuConfig({ station: "Vale" })] });
  pmu.receive(Buffer.concat([dataBytes({ stat: 0x0400 }), configBytes()]));
  expect(sent(pmu.receive(Buffer.concat([dataBytes({}, wider), dataBytes({}, wider)])))).toEqual([Command.sendConfig2]);
  const effects = pmu.receive(Buffer.concat([configBytes(wider), dataBytes({}, wider), dataBytes({}, wider)]));
  expect([sent(effects), samples(effects).length]).toEqual([[], 2]);
});
