/** The quirks are numbered as in docs/developer/quirks.md, which also says where the remaining ones are tested. */
import { expect, test } from "vitest";
import { Site } from "../../../daemon/analysis/signals/site";
import { encodeConfig, encodeConfig3 } from "../../../drivers/c37118/config-encoding";
import { crc } from "../../../drivers/c37118/crc";
import { explainFailure } from "../../../drivers/c37118/diagnosis";
import { Command, encodeCommand, encodeFrame, FrameType } from "../../../drivers/c37118/frame";
import { noFramesCounted, Session } from "../../../drivers/c37118/session";
import { configBytes, dataBytes, formatOf, frameOf, pmuConfig, streamConfig } from "../../support/streams";

const START = 1e9;
const wave = (index) => 1 + 0.01 * Math.sin(index / 9) + 1e-4 * Math.sin(index ** 2);
const livePhasors = (index) => [
  { magnitude: 230_000 * wave(index), angleRad: 0.5 * wave(index) },
  { magnitude: 800, angleRad: 0.5 * wave(index) },
];

/** A session that feeds a site, as the daemon's does. */
function receiver(options = {}) {
  const counters = noFramesCounted();
  const session = new Session({ idCode: 60, commanded: true, ...options }, counters);
  const site = new Site();
  const effects = [];
  const receive = (...frames) => {
    for (const effect of session.receive(Buffer.concat(frames))) {
      effects.push(effect);
      if (effect.type === "stream") site.setLayout(0, effect.stream.layout);
      if (effect.type === "sample") site.push(0, effect.sample);
    }
  };
  const of = (type) => effects.filter((effect) => effect.type === type);
  const latest = () => {
    const { channels, series } = site.window(site.time, 0.1);
    return Object.fromEntries(channels.map(({ name }, index) => [name, series[index][0]]));
  };
  return { session, site, counters, receive, of, latest, values: () => [...of("sample").at(-1).sample.values] };
}

const stream = (
  count,
  overridesAt = (_index) => ({}),
  config = streamConfig(),
  timeAt = (index) => START + index / 50,
) =>
  Array.from({ length: count }, (_, index) =>
    dataBytes({ phasors: livePhasors(index), ...overridesAt(index) }, config, timeAt(index)),
  );

function resealed(bytes, change) {
  const copy = Buffer.from(bytes);
  change(copy);
  copy.writeUInt16BE(crc(copy.subarray(0, -2)), copy.length - 2);
  return copy;
}

test("1: a dead input that is flagged good gives no values, and is counted", () => {
  const { receive, latest, site } = receiver();
  receive(
    configBytes(),
    ...stream(100, () => ({ phasors: Array(2).fill({ magnitude: 0, angleRad: 0 }), frequencyHz: 65.536 })),
  );
  expect(Object.values(latest())).toEqual(Array(4).fill(Number.NaN));
  expect(site.track(0).quality().channels[0]).toEqual({ name: "Ridge.I1.P", dead: 100 });
});

test("2, 3, 5, 12: another PMU id, the trigger bit, a PHUNIT on floats, a FREQ of 0 and off-grid times do no harm", () => {
  const { receive, latest, site } = receiver();
  receive(
    configBytes(),
    ...stream(
      150,
      () => ({ stat: 0x0800, frequencyHz: 0 }),
      streamConfig(),
      (index) => START + 0.0071 + index / 50,
    ),
  );
  expect(latest()["Ridge.I1.P"] / 552).toBeCloseTo(1, 1);
  expect(site.track(0).quality()).toMatchObject({ incompleteSamples: 0, mistimedSamples: 0 });
});

test("4: a TIME_BASE of 16777215 loses no frame", () => {
  const config = streamConfig({ timeBase: 16_777_215, rateHz: 60 });
  const { receive, site } = receiver();
  receive(configBytes(config), ...stream(600, undefined, config, (index) => START + index / 60));
  expect(site.track(0).quality()).toMatchObject({ samples: 600, missingSamples: 0, mistimedSamples: 0 });
});

test("7, 13, 20: configurations, a header with IDCODE 0 and commands between data frames disturb nothing", () => {
  const { receive, of, counters } = receiver();
  const header = encodeFrame({ type: FrameType.header, idCode: 0, second: 0, fraction: 0, body: Buffer.from("x") });
  const capabilities = encodeConfig(streamConfig({ rateHz: 120 }), START, FrameType.config1);
  receive(
    dataBytes(),
    configBytes(),
    ...stream(4).flatMap((frame, at) => [
      frame,
      [configBytes(), header, encodeCommand(60, Command.dataOff, START), capabilities][at],
    ]),
  );
  expect([of("stream").length, of("sample").length, counters.badFrames]).toEqual([1, 4, 0]);
  expect(of("send").map(({ command }) => command)).toEqual([Command.dataOn]);
});

test("10: a spontaneous stream's new layout is not read with the old one, and takes effect when its configuration arrives", () => {
  const rectangular = streamConfig({ pmus: [pmuConfig({ format: formatOf(14) })] });
  for (const describedFirst of [false, true]) {
    const { receive, of, values } = receiver({ commanded: false });
    receive(
      configBytes(),
      dataBytes({ stat: 0x0400 }),
      ...(describedFirst ? [configBytes(rectangular)] : []),
      dataBytes({}, rectangular),
    );
    expect(of("sample")).toHaveLength(describedFirst ? 2 : 1);
    receive(configBytes(rectangular), dataBytes({}, rectangular));
    expect(values()[1]).toBeCloseTo(0.5, 5);
  }
});

test("10: a stream that gains a PMU in mid-stream gives its new channels", () => {
  const wider = streamConfig({ pmus: [pmuConfig(), pmuConfig({ station: "Vale" })] });
  const { receive, session, latest } = receiver();
  receive(configBytes(), ...stream(100), dataBytes({}, wider));
  expect(session.tick()).toMatchObject([{ command: Command.sendConfig2 }]);
  receive(configBytes(wider), ...stream(150, undefined, wider, (index) => START + 3 + index / 50));
  expect(latest()["Vale.I1.P"] / 552).toBeCloseTo(1, 1);
});

test("14: a float FREQ is hertz, not a deviation", () => {
  const { receive, values } = receiver();
  receive(configBytes(), dataBytes({ frequencyHz: 60.0625 }));
  expect(values()[4]).toBe(60.0625);
});

test("15, 17, 30: the handshake stops first, leaves time, asks for CFG-3 only later, and last tries version 2", () => {
  const { session } = receiver();
  const rounds = [session.start(), session.tick(), session.tick(), session.tick()];
  expect(rounds.map((round) => round.map(({ command, version }) => `${command}v${version}`).join())).toEqual([
    "1v1,5v1",
    "5v1",
    "5v1,6v1",
    "1v2,5v2,6v2",
  ]);
  expect(receiver({ configNumber: 3 }).session.start().at(-1).command).toBe(Command.sendConfig3);
});

test("16: a listener never sends", () => {
  const { session, receive, of } = receiver({ commanded: false });
  receive(configBytes(), dataBytes({ stat: 0x0400 }), dataBytes());
  expect([...session.start(), ...session.tick(), ...session.tick(), ...session.tick(), ...of("send")]).toEqual([]);
});

const longNames = streamConfig({ pmus: [pmuConfig({ station: "Süderbrücke 380 kV Nord" })] });

function withOneCrc(fragments) {
  const parts = fragments.map((fragment, at) =>
    at < fragments.length - 1 ? Buffer.from(fragment.subarray(0, -2)) : Buffer.from(fragment),
  );
  for (const part of parts) part.writeUInt16BE(part.length, 2);
  const last = parts.at(-1);
  last.writeUInt16BE(
    crc(Buffer.concat(parts.map((part, at) => part.subarray(at ? 16 : 0))).subarray(0, -2)),
    last.length - 2,
  );
  return parts;
}

test.each([
  ["whole", encodeConfig3(longNames, START)],
  ["in fragments with a CRC each", encodeConfig3(longNames, START, 50)],
  ["in fragments with one CRC at the end", withOneCrc(encodeConfig3(longNames, START, 50))],
])("18: CFG-3 is read %s, and a CFG-2 of the same stream does not displace it", (_, frames) => {
  const { receive, of, counters } = receiver();
  receive(...frames, dataBytes(), configBytes(), dataBytes());
  expect(of("stream").map(({ stream }) => stream.config.pmus[0].station)).toEqual(["Süderbrücke 380 kV Nord"]);
  expect(counters).toMatchObject({ dataFrames: 2, badFrames: 0 });
});

test("18: a lost or damaged fragment gives no configuration", () => {
  const fragments = withOneCrc(encodeConfig3(longNames, START, 50));
  for (const frames of [fragments.toSpliced(1, 1), fragments.with(1, Buffer.from(fragments[1]).fill(1, 20, 22))]) {
    const { receive, of } = receiver();
    receive(...frames);
    expect(of("stream")).toEqual([]);
    expect(of("problem")[0].message).toMatch(/fragment/);
  }
});

test.each([
  [undefined, 460_000, 0.25],
  [false, 230_000, 0.5],
])("19: with scalefloats=%s, CFG-3 makes a float phasor %i V at %f rad", (scaleFloats, magnitude, angleRad) => {
  const phasors = pmuConfig().phasors.map((phasor) => ({ ...phasor, floatScale: 2, angleOffsetRad: 0.25 }));
  const { receive, values } = receiver({ scaleFloats });
  receive(...encodeConfig3(streamConfig({ pmus: [pmuConfig({ phasors })] }), START), dataBytes());
  expect(values().slice(0, 2)).toEqual([magnitude, angleRad]);
});

test("21: a draft's configuration is refused with advice", () => {
  const frame = frameOf(configBytes());
  const { receive, of } = receiver();
  receive(encodeFrame({ ...frame, body: frame.body.subarray(0, -242) }));
  expect(of("problem")[0].message).toMatch(/not a draft/);
});

test.each([
  [undefined, 120, 120, 1],
  ["deg", 3, 3, 0],
  ["rad", 120, 6875.5, 0],
])("22: with angles=%s, a float angle of %i is %f degrees", (angles, sent, degrees, notes) => {
  const { receive, values, of } = receiver({ angles });
  receive(
    configBytes(),
    resealed(dataBytes(), (bytes) => bytes.writeFloatBE(sent, 20)),
  );
  expect((values()[1] * 180) / Math.PI).toBeCloseTo(degrees, 1);
  expect(of("note")).toHaveLength(notes);
});

test("23: stamps from 1970 and 2036 are dropped and have no effect", () => {
  const { receive, site } = receiver();
  receive(
    configBytes(),
    ...stream(500, undefined, undefined, (index) => ({ 0: 2.1e9, 100: 0, 200: 2.1e9 })[index] ?? START + index / 50),
  );
  expect(site.time - START).toBeCloseTo(9.1, 0);
  expect(site.window(site.time, 8).series[0]).not.toContain(Number.NaN);
});

test("24: stamps bunched into the start of each second give no data rather than wrong data", () => {
  const { receive, site } = receiver();
  receive(
    configBytes(),
    ...stream(1000, undefined, undefined, (index) => START + Math.floor(index / 50) + (index % 50) * 0.0048),
  );
  expect(site.hasData(0, START + 20, 20)).toBe(false);
  expect(site.track(0).quality().mistimedSamples).toBeGreaterThan(500);
});

test.each([
  ["inserted", -1],
  ["deleted", 1],
])("25: no window spans a leap second that is %s, and data goes on after it", (_, shiftS) => {
  const { receive, site } = receiver();
  receive(
    configBytes(),
    ...stream(1500, undefined, undefined, (index) => START + index / 50 + (index >= 500 ? shiftS : 0)),
  );
  const isWhole = (end, lengthS) => !site.window(START + end, lengthS).series[0].includes(Number.NaN);
  expect([isWhole(9, 8), isWhole(12, 4), isWhole(27, 14)]).toEqual([true, false, true]);
});

test("26: a serial stream that starts in mid-frame is read from the next frame", () => {
  const { receive, counters } = receiver();
  receive(dataBytes().subarray(9), configBytes(), dataBytes());
  expect(counters).toMatchObject({ badFrames: 1, dataFrames: 1 });
});

test("27: a device that hangs up at once is explained by its IDCODE or its client limit", () => {
  expect(explainFailure("the other end closed the connection", "nothing")).toMatch(/IDCODE.*another client/);
});

test.each([
  [undefined, Number.NaN],
  [true, 230],
])("29: with ignorestat=%s, a PMU that a concentrator marks invalid reads %f kV", (ignoreStat, kilovolts) => {
  const { receive, latest } = receiver({ ignoreStat });
  receive(configBytes(), ...stream(100, () => ({ stat: 0x8000 })));
  expect(Math.round(latest()["Ridge.V1"] / 10) * 10).toBe(kilovolts);
});

test("30: version 2 is accepted on every frame", () => {
  const { receive, counters } = receiver();
  receive(
    ...[configBytes(), dataBytes()].map((frame) => resealed(frame, (bytes) => bytes.writeUInt8(bytes[1] + 1, 1))),
  );
  expect(counters.dataFrames).toBe(1);
});

test("the 2024 edition is named in the refusal, and never read as data", () => {
  const { receive, of } = receiver();
  const modern = resealed(dataBytes(), (bytes) => bytes.writeUInt8(0x83, 1));
  receive(modern, configBytes(), modern);
  expect(of("problem")).toMatchObject([{ message: expect.stringContaining("2024 edition"), lasting: true }]);
  expect(of("sample")).toEqual([]);
});

test("a failed clock in the time-quality byte counts as lost sync", () => {
  const { receive, counters } = receiver();
  receive(
    configBytes(),
    resealed(dataBytes(), (bytes) => bytes.writeUInt8(15, 10)),
    resealed(dataBytes(), (bytes) => bytes.writeUInt8(0x25, 10)),
  );
  expect(counters).toMatchObject({ dataFrames: 2, unsynchronisedFrames: 1 });
});
