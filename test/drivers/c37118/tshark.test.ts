import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { encodeConfig, encodeConfig3 } from "../../../drivers/c37118/config-encoding";
import { decodeConfig } from "../../../drivers/c37118/config-frame";
import { decodeData } from "../../../drivers/c37118/data-decoder";
import { Command, decodeCommand, encodeCommand, encodeFrame, FrameType } from "../../../drivers/c37118/frame";
import { wrapAngle } from "../../../drivers/samples/layout";
import { needs, shared } from "../../support/needs";
import {
  configBytes,
  dataBytes,
  formatOf,
  frameOf,
  framesInPieces,
  pmuConfig,
  streamConfig,
} from "../../support/streams";
import { captureOf, deviceBytes, tsharkDataFrames, tsharkVerdicts } from "../../support/tshark";

const SPLITS = [[1], [2, 3, 5, 7], [53], [455, 457], [1460], [1 << 24]];
// tshark prints three decimals.
const agrees = (ours, theirs) => Math.abs(ours - theirs) <= 0.00051 + 1e-7 * Math.abs(theirs);

function differences(frames, expected) {
  let config: ReturnType<typeof decodeConfig>;
  const decoded = frames.flatMap((frame) => {
    if (frame.type === FrameType.config2) config = decodeConfig(frame);
    return frame.type === FrameType.data ? [{ config, data: decodeData(frame, config) }] : [];
  });
  expect(decoded).toHaveLength(expected.length);
  return decoded.flatMap(({ config, data }, index) => {
    const theirs = expected[index];
    const same =
      Math.abs(data.time - theirs.time) < 2e-6 &&
      data.pmus.length === theirs.pmus.length &&
      data.pmus.every((pmu, position) => samePmu(pmu, config.pmus[position], theirs.pmus[position]));
    return same ? [] : [{ index, data, theirs }];
  });
}

function samePmu(pmu, config, theirs) {
  const samePhasor = ({ magnitude, angleRad }, at) =>
    config.phasors[at].name === theirs.phasors[at].name &&
    config.phasors[at].kind === theirs.phasors[at].kind &&
    agrees(magnitude, theirs.phasors[at].magnitude) &&
    agrees((wrapAngle(angleRad - (theirs.phasors[at].angleDeg * Math.PI) / 180) * 180) / Math.PI, 0);
  const ours = [pmu.stat, pmu.frequencyHz, pmu.rocofHzPerS, ...pmu.analogs, ...pmu.digitals];
  const others = [theirs.stat, theirs.frequencyHz, theirs.rocofHzPerS, ...theirs.analogs, ...theirs.digitals];
  return (
    config.station === theirs.station &&
    pmu.phasors.length === theirs.phasors.length &&
    pmu.phasors.every(samePhasor) &&
    ours.length === others.length &&
    ours.every((value, at) => agrees(value, others[at]))
  );
}

function expectTsharksValues(capture, dataFrames) {
  const expected = tsharkDataFrames(capture);
  expect(expected).toHaveLength(dataFrames);
  const bytes = deviceBytes(capture);
  for (const sizes of SPLITS) {
    const { frames, badFrames } = framesInPieces(bytes, sizes);
    expect(badFrames).toBe(0);
    expect(differences(frames, expected).slice(0, 1)).toEqual([]);
  }
}

test.for([
  ["C37.118_1PMU_TCP.pcap", 252],
  ["C37.118_1PMU_UDP.pcap", 356],
  ["C37.118_4in1PMU_TCP.pcap", 1342],
])("%s decodes to tshark's values, however it is split", ([name, dataFrames], { skip }) => {
  needs(skip, "recordings", "tshark");
  expectTsharksValues(shared(`captures/${name}`), dataFrames);
});

test("the standard's own example decodes to tshark's values", ({ skip }) => {
  needs(skip, "recordings", "tshark", "text2pcap");
  const annex = (name) =>
    Buffer.from(readFileSync(shared(`captures/annex-d-${name}.hex`), "utf8").replace(/\s/g, ""), "hex");
  expectTsharksValues(captureOf([annex("config"), annex("data")]), 1);
  expect(decodeCommand(frameOf(annex("cmd")))).toBe(Command.dataOn);
});

test("tshark reads what we encode as we do, in all sixteen number formats at once", ({ skip }) => {
  needs(skip, "tshark", "text2pcap");
  const pmus = Array.from({ length: 16 }, (_, bits) => pmuConfig({ station: `S${bits}`, format: formatOf(bits) }));
  const config = streamConfig({ pmus });
  const capture = captureOf([configBytes(config), dataBytes({ stat: 0x0800 }, config, 1e9 + 0.26)]);
  expectTsharksValues(capture, 1);
  for (const pmu of tsharkDataFrames(capture)[0].pmus) {
    expect(pmu.phasors[0].magnitude / 230_000).toBeCloseTo(1, 4);
    expect(pmu.frequencyHz).toBeCloseTo(49.975, 3);
  }
});

test("tshark accepts every kind of frame that we encode", ({ skip }) => {
  needs(skip, "tshark", "text2pcap");
  const frames = Array.from({ length: 16 }, (_, bits) =>
    streamConfig({ pmus: [pmuConfig({ format: formatOf(bits) })] }),
  ).flatMap((config) => [
    encodeConfig(config, 1e9, FrameType.config1),
    configBytes(config),
    dataBytes({}, config),
    ...encodeConfig3(config, 1e9),
    dataBytes({}, config),
  ]);
  frames.push(
    ...Object.values(Command).flatMap((command) => [1, 2].map((version) => encodeCommand(60, command, 1e9, version))),
  );
  frames.push(encodeFrame({ type: FrameType.header, idCode: 60, second: 1e9, fraction: 0, body: Buffer.from("text") }));
  expect(tsharkVerdicts(captureOf(frames))).toEqual(frames.map(() => "good"));
});

test("CFG-3 scales integer phasors and analogs as tshark does", ({ skip }) => {
  needs(skip, "tshark", "text2pcap");
  const phasors = pmuConfig().phasors.map((phasor) => ({
    ...phasor,
    floatScale: phasor.unitsPerCount,
    angleOffsetRad: 0.25,
    phase: "b",
  }));
  const config = streamConfig({
    pmus: [pmuConfig({ format: formatOf(1), phasors, analogs: [{ name: "Tap", scale: 0.5, offset: 3 }] })],
  });
  const frames = [...encodeConfig3(config, 1e9), dataBytes({}, config)];
  const [theirs] = tsharkDataFrames(captureOf(frames))[0].pmus;
  const read = decodeConfig({ ...frameOf(frames[0]), body: frameOf(frames[0]).body.subarray(2) });
  const [ours] = decodeData(frameOf(frames[1]), read).pmus;
  expect(read).toEqual(config);
  expect(ours).toMatchObject({
    phasors: [
      { magnitude: 230_000, angleRad: 0.25 },
      { magnitude: 800, angleRad: -2.5 },
    ],
    analogs: [-3],
  });
  expect(samePmu(ours, read.pmus[0], theirs), JSON.stringify(theirs)).toBe(true);
});
