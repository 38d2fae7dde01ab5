/** Valid input of every kind, made from the simulator's grid. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { encodeConfig, encodeConfig3 } from "../../drivers/c37118/config-encoding";
import { encodeData } from "../../drivers/c37118/data-frame";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { streamOf } from "../../drivers/simulator/stream";
import { matFileOf, workbookParts } from "./containers";

const START = 1_700_000_000;

/** A configuration and then data, in several number formats. */
export async function frameSeeds(): Promise<Buffer[][]> {
  const { layout, blocks } = simulatedRecording({
    seed: 1,
    seconds: 24,
    rateHz: 10,
    modes: [{ hz: 0.6, dampingPct: 3 }],
    kicks: [{ at: 0, mw: 90 }],
  });
  const samples = [];
  for await (const block of blocks) samples.push(...block);
  const seeds: Buffer[][] = [];
  for (let bits = 0; bits < 8; bits++) {
    const { config, blocksOf } = streamOf(layout, samples[0], 7);
    config.pmus[0].format = {
      polar: !!(bits & 1),
      floatPhasors: !!(bits & 2),
      floatAnalogs: true,
      floatFrequency: !!(bits & 4),
    };
    for (const phasor of config.pmus[0].phasors) phasor.unitsPerCount = phasor.kind === "voltage" ? 10 : 0.1;
    const data = samples.map((sample) => encodeData({ time: START + sample.time, pmus: blocksOf(sample) }, config));
    seeds.push([
      ...(bits % 3 ? [encodeConfig(config, START)] : encodeConfig3(config, START, bits ? 60 : undefined)),
      ...data,
    ]);
  }
  return seeds;
}

const rowsOf = (rowAt: (time: number, index: number) => string, count = 90, rateHz = 10): string =>
  Array.from({ length: count }, (_, index) => `${rowAt(index / rateHz, index)}\n`).join("");
const oscillation = (time: number): string => (100 + 9 * Math.exp(-0.1 * time) * Math.cos(4 * time)).toFixed(3);

export const TEXT_SEEDS = [
  `Time,B.V.MAG,B.V.ANG,B.F,B.L.MAG,B.L.ANG\nT,VPM,VPA,F,IPM,IPA\ns,kV,deg,Hz,A,deg\n,a,b,c,d,e\n${rowsOf((time) => `${time},127,${time},50,${oscillation(time)},9`)}`,
  `A title\n\nDate;Time;P (MW);Status;Note\n${rowsOf((time) => `31.05.2024;12:00:0${time.toFixed(1)};${oscillation(time).replace(".", ",")};0;"a;b"`)}`,
  `'Time' 'Bus 1' angle\n${rowsOf((time, index) => `${time + 0.03 * Math.sin(index)}  ${oscillation(time)} ${((200 * time) % 360) - 180}`)}`,
  `timestamp\tn\tx\n${rowsOf((time, index) => `2024-05-31T12:00:0${Math.floor(time)}Z\t${index}\t${oscillation(time)}`)}`,
  `t,VA (V),IA (A)\n${rowsOf((time) => `${time},${(99 * Math.cos(314 * time)).toFixed(1)},${Math.sin(314 * time).toFixed(2)}`, 300, 600)}`,
  `Tag,Time,Value,Quality\n${rowsOf((time, index) => `Bus.${"PF"[index % 2]},2024-05-31 12:00:${(20 - (index >> 1) / 5).toFixed(1)} CET,${oscillation(time)} MW,Good`, 180)}Total,,5\n`,
  `,a,b,c,d\n${rowsOf((time, index) => `${1.7e18 + 1e9 * index},${1e5 * Math.cos(time)},${1e5 * Math.sin(time)},${index % 9 ? oscillation(time) : "Bad"},-9999`)}`,
].flatMap((text) => [Buffer.from(text), Buffer.from(`\ufeff${text}`, "utf16le")]);

const TIMES = Float64Array.from({ length: 90 }, (_, index) => index / 10);
const POWERS = TIMES.map((time) => Number(oscillation(time)));

export const WORKBOOK_SEED = workbookParts({
  Notes: [["Bay 1"]],
  Data: [
    [],
    ["Time", "P (MW)", "Note"],
    ...Array.from(TIMES, (time, row) => [{ days: 45_443.5 + time / 86_400 }, POWERS[row], row % 9 ? "" : "ok"]),
  ],
});

export const MAT_SEEDS = [false, false, true].map((isPacked) =>
  matFileOf({ names: ["a", "b"], out: { time: TIMES, signals: [{ label: "P (MW)", values: POWERS }] } }, isPacked),
);

export const PSCAD_SEED = {
  "run.inf": Buffer.from(
    rowsOf((_, index) => `PGB(${index + 1}) Output Desc="P${index % 9}" Group="Main" Max=2.0 Units="MW"`, 11),
  ),
  "run_01.out": Buffer.from(`A run\n${rowsOf((time) => ` ${time}${` ${oscillation(time)}`.repeat(10)}`)}`),
  "run_02.out": Buffer.from(`\n${rowsOf((time) => ` ${time} ${oscillation(time)}`)}`),
};

/** A configuration and its data. */
export function comtradeSeeds(): [Buffer, Buffer][] {
  return (["ASCII", "BINARY", "BINARY32", "FLOAT32"] as const).flatMap((format) =>
    ["2\n600,100\n400,200", "0\n0,200"].map((rates): [Buffer, Buffer] => {
      const channels = "1,VA,A,,kV,0.01,0,0,-32767,32767,100,1,S\n2,IA,A,,A,1,0,0,-32767,32767,1,1,P\n1,Trip,,,0";
      const time = "31/05/2024,12:00:00.000000";
      const rows = Array.from({ length: 200 }, (_, index) => {
        const [stamp, count] = [1667 * index, Math.round(9000 * Math.cos((Math.PI * index) / 6))];
        if (format === "ASCII") return Buffer.from(`${index + 1},${stamp},${count},${count},0\n`);
        const width = format === "BINARY" ? 2 : 4;
        const row = Buffer.alloc(10 + 2 * width);
        row.writeUInt32LE(index + 1);
        row.writeUInt32LE(stamp, 4);
        for (const at of [8, 8 + width])
          format === "FLOAT32" ? row.writeFloatLE(count, at) : row.writeIntLE(count, at, width);
        return row;
      });
      return [
        Buffer.from(`S,D,2013\n3,2A,1D\n${channels}\n50\n${rates}\n${time}\n${time}\n${format}\n1\n+1,+1\n0,0\n`),
        Buffer.concat(rows),
      ];
    }),
  );
}

function words(...values: number[]): Buffer {
  return Buffer.from(Uint32Array.from(values).buffer);
}

/** The frames over TCP or UDP, as raw IP in a little-endian pcap or pcapng. */
export function captureOf(frames: Buffer[], overTcp: boolean, asPcapng: boolean): Buffer {
  const RAW_IP = 101;
  let sequence = 0;
  const packets = frames.map((frame) => {
    const headers = Buffer.alloc(overTcp ? 40 : 28);
    headers.set([0x45, 0, 0, 0, 0, 0, 0, 0, 64, overTcp ? 6 : 17]);
    if (overTcp) headers.fill(0x50, 32, 33).writeUInt32BE(sequence, 24);
    sequence += frame.length;
    const packet = Buffer.concat([headers, frame]);
    if (!asPcapng) return Buffer.concat([words(0, 0, packet.length, packet.length), packet]);
    const length = 32 + 4 * Math.ceil(packet.length / 4);
    return Buffer.concat([
      Buffer.concat([words(6, length, 0, 0, 0, packet.length, packet.length), packet], length - 4),
      words(length),
    ]);
  });
  const header = asPcapng
    ? words(0x0a0d0d0a, 28, 0x1a2b3c4d, 1, -1, -1, 28, 1, 20, RAW_IP, 0, 20)
    : words(0xa1b2c3d4, 0x40002, 0, 0, 0xffff, RAW_IP);
  return Buffer.concat([header, ...packets]);
}

export function configSeeds(root: string): Buffer[] {
  const example = readFileSync(join(root, "config/example.yaml"), "utf8");
  return [example, example.replace(/^( *)# (?=[ \w-]+:| *- )/gm, "$1")].map((text) => Buffer.from(text));
}
