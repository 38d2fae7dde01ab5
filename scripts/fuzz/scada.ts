/** Corrupted requests to the SCADA protocols. A session may close, but must never throw or send what is not a frame. */
import { configSchema } from "../../config/schema";
import { PointTable } from "../../daemon/reports/scada/point-table";
import { encodeLinkFrame, LinkFramer } from "../../drivers/dnp3/link";
import { dnp3Protocol } from "../../drivers/dnp3/outstation";
import { encodeFrame, Framer, U } from "../../drivers/iec104/apci";
import { iec104Protocol } from "../../drivers/iec104/station";
import { zoneNamed } from "../../drivers/iec104/time-tag";
import { EventQueue } from "../../drivers/scada/event-queue";
import type { MasterState } from "../../drivers/scada/session";
import { mutate, pick, type Random } from "./mutate";

const fromHex = (texts: string[]): Buffer[] => texts.map((text) => Buffer.from(text.replaceAll(" ", ""), "hex"));
const ASDUS = fromHex([
  ...["6401 0600 0100 000000 14", "2d01 0600 0100 f40100 81", "2d01 0600 0100 f40100 01", "6601 0500 0100 c80000"],
  ...[
    "3a01 0600 0100 f40100 01 d5dd220c180c1a",
    "6701 0600 ffff 000000 d5dd220c180c1a",
    "6b01 0600 0100 000000 0100 d5dd220c180c1a",
  ],
]);
const FRAGMENTS = fromHex([
  ...[
    "c0 15 3c0206 3c0306",
    "d0 00",
    "c1 02 500100 0707 00",
    "c2 01 3c0206 3c0306 3c0406 3c0106",
    "c2 00",
    "c3 14 3c0206 3c0306",
  ],
  ...[
    "c4 03 0c0128 0100 0000 0301 64000000 64000000 00",
    "c5 04 0c0128 0100 0000 0301 64000000 64000000 00",
    "c6 0d",
    "c7 17",
  ],
  ...["c8 01 010100 000f 020307 05 1e0417 02 0005 200706", "c9 02 320107 01 43f466a8a201"],
]);
const REQUESTS_IN_A_CASE = 40;

const config = configSchema.parse({
  ...{ site: "fuzz", sources: [{ url: "tcp://127.0.0.1:1" }] },
  ...{ iec104: { acknowledge: true }, dnp3: { acknowledge: true, fragmentBytes: 249 } },
});
const moment = { time: 1_700_000_000, isFrameTime: true };
const panel = { alarms: [], modes: [], valid: true, heartbeat: 0, frameTime: moment.time, ageS: 0, faulty: false };
const points = new PointTable(config.scada, panel, () => moment);
// One master lasts the whole run, as in the daemon, so that a leak in it would show.
const queue = new EventQueue(100);
const station =
  config.iec104 &&
  iec104Protocol({ ...config.iec104, points, zone: zoneNamed("UTC"), hostTime: () => moment.time }).stateOf(
    queue,
    undefined,
  );
const outstation = config.dnp3 && dnp3Protocol({ ...config.dnp3, points }).stateOf(queue, undefined);

export function fuzzIec104(random: Random): void {
  const framer = new Framer();
  const numbers = { sendNumber: 0, receiveNumber: 0 };
  const requestAt = (count: number): Buffer => {
    if (count === 0) return encodeFrame({ format: "U", code: U.startAct });
    const frame = encodeFrame({
      format: "I",
      ...numbers,
      asdu: sometimesMutated(pick(ASDUS, random), random).subarray(0, 249),
    });
    numbers.sendNumber++;
    return frame;
  };
  converse(station, random, requestAt, (bytes) => {
    const [frame, ...more] = framer.push(bytes);
    if (typeof frame === "object" && frame.format === "I") numbers.receiveNumber++;
    return typeof frame === "object" && more.length === 0;
  });
}

export function fuzzDnp3(random: Random): void {
  // Nearly every change to a whole frame fails its CRC, so the fragment inside is corrupted too.
  const requestAt = (count: number): Buffer => {
    const data = Buffer.concat([
      Buffer.of(0xc0 | (count & 0x3f)),
      sometimesMutated(pick(FRAGMENTS, random), random),
    ]).subarray(0, 250);
    return encodeLinkFrame({
      control: random() < 0.9 ? 0xc4 : Math.floor(256 * random()),
      destination: random() < 0.95 ? 10 : 0xfffe,
      source: 1,
      data,
    });
  };
  converse(outstation, random, requestAt, (bytes) => [...new LinkFramer().push(bytes)].length === 1);
}

function sometimesMutated(bytes: Buffer, random: Random, chance = 0.3): Buffer {
  return random() < chance ? mutate(bytes, random) : bytes;
}

function converse(
  master: MasterState | null | undefined,
  random: Random,
  requestAt: (count: number) => Buffer,
  isFrame: (bytes: Buffer) => boolean,
): void {
  if (!master) throw new Error("the protocol is not configured");
  const session = master.openSession(0);
  for (let [count, nowS] = [0, 0]; count < REQUESTS_IN_A_CASE; count++, nowS += 2 * random()) {
    queue.add({
      kind: pick(["binary", "analog"] as const, random),
      index: count % 16,
      value: count % 2,
      quality: "good",
      ...moment,
    });
    const effects = session.receive(sometimesMutated(requestAt(count), random, 0.03), nowS);
    if (effects.every(({ type }) => type !== "close")) effects.push(...session.advance(nowS));
    if (effects.some((effect) => effect.type === "send" && !isFrame(effect.bytes)))
      throw new Error("it sent what is not one frame");
    if (effects.some(({ type }) => type === "close")) break;
  }
  session.end();
}
