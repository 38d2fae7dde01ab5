import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder } from "../../../support/files";
import { needs, shared } from "../../../support/needs";
import { configBytes, dataBytes, pmuConfig, streamConfig } from "../../../support/streams";
import { readTable } from "../../../support/tables";
import { tsharkDataFrames } from "../../../support/tshark";

const dataFrames = (count, config = streamConfig()) =>
  Array.from({ length: count }, (_, index) => dataBytes({ analogs: [index] }, config, 1e9 + index / 50));
const tapOf = ({ rows }) => rows.map((row) => row[6]);
const upTo = (count) => [...Array(count).keys()];

/** A big-endian pcap of Ethernet frames with a VLAN tag, each an IPv4 packet of the given parts. */
function pcapOf(packets) {
  const records = packets.map(({ protocol, body, fragment = 0 }) => {
    const ip = Buffer.from("450000000001000040000000c0000201c0000202", "hex");
    ip.writeUInt16BE(20 + body.length, 2);
    ip.writeUInt16BE(fragment, 6);
    ip[9] = protocol;
    const frame = Buffer.concat([Buffer.alloc(12), Buffer.from("810000050800", "hex"), ip, body, Buffer.alloc(6)]);
    const header = Buffer.alloc(16);
    header.writeUInt32BE(frame.length, 8);
    return Buffer.concat([header, frame]);
  });
  return Buffer.concat([Buffer.from("a1b2c3d40002000400000000000000000000ffff00000001", "hex"), ...records]);
}

function segment(sequence, bytes, flags = 0x10) {
  const header = Buffer.alloc(20);
  header.writeUInt32BE(sequence >>> 0, 4);
  header.set([0x50, flags], 12);
  return { protocol: 6, body: Buffer.concat([header, bytes]) };
}

const datagram = (bytes) => ({ protocol: 17, body: Buffer.concat([Buffer.alloc(8), bytes]) });

test.for(["1PMU_TCP", "1PMU_UDP", "4in1PMU_TCP"])(
  "the real capture %s gives tshark's values, as pcap and as pcapng",
  async (name, { skip }) => {
    needs(skip, "recordings", "tshark", "editcap");
    const path = shared(`captures/C37.118_${name}.pcap`);
    const modern = join(scratchFolder(), "capture");
    execFileSync("editcap", ["-F", "pcapng", path, modern]);
    const table = await readTable(path);
    const expected = tsharkDataFrames(path);
    expect(table.rows.map(([magnitude, angleDeg]) => [magnitude, angleDeg])).toEqual(
      expected.map(({ pmus }) =>
        [pmus[0].phasors[0].magnitude, pmus[0].phasors[0].angleDeg].map((value) => expect.closeTo(value, 1.8)),
      ),
    );
    expect(table.warnings).toEqual([]);
    expect(await readTable(modern)).toEqual(table);
  },
);

test("the standard's example frames read as a dump of text", async ({ skip }) => {
  needs(skip, "recordings");
  const text = ["config", "data"]
    .map((name) => readFileSync(shared(`captures/annex-d-${name}.hex`), "utf8"))
    .join("\n");
  const [row] = (await readTable(scratchFile("annex.hex", text))).rows;
  expect([row[0], row[1], row[6], row[8]]).toEqual(
    [133_987.376, 0, 499.874, 62.5].map((value) => expect.closeTo(value, 2)),
  );
});

test("TCP is reassembled from split, reordered and repeated segments, and when sequence numbers wrap", async () => {
  const bytes = Buffer.concat([configBytes(), ...dataFrames(30)]);
  const path = scratchFile("capture.pcap", "");
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 20, max: 400 }),
      fc.array(fc.nat(), { maxLength: 5 }),
      fc.array(fc.nat(), { maxLength: 5 }),
      async (size, swaps, repeats) => {
        const first = 2 ** 32 - 900;
        const pieces = upTo(Math.ceil(bytes.length / size)).map((index) =>
          segment(first + index * size, bytes.subarray(index * size, (index + 1) * size)),
        );
        for (const at of swaps.map((swap) => swap % (pieces.length - 1)))
          pieces.splice(at, 2, pieces[at + 1], pieces[at]);
        for (const at of repeats.map((repeat) => repeat % pieces.length)) pieces.splice(at + 2, 0, pieces[at]);
        writeFileSync(path, pcapOf([segment(first - 1, Buffer.alloc(0), 0x02), ...pieces]));
        expect(tapOf(await readTable(path))).toEqual(upTo(30));
      },
    ),
  );
});

test("a lost segment costs only its own frames, with a warning", async () => {
  let sequence = 0;
  const segments = [configBytes(), ...dataFrames(60)].flatMap((frame) =>
    [frame.subarray(0, 20), frame.subarray(20)].map((part) => {
      sequence += part.length;
      return segment(sequence - part.length, part);
    }),
  );
  const table = await readTable(scratchFile("capture.pcap", pcapOf(segments.toSpliced(11, 1))));
  expect(tapOf(table)).toEqual(upTo(60).toSpliced(4, 1));
  expect(table.warnings).toEqual([expect.stringMatching(/bad frames/)]);
});

test("data before a configuration in IP fragments is read, and a second stream is offered", async () => {
  const { body } = datagram(configBytes());
  const fragments = [
    { protocol: 17, body: body.subarray(0, 200), fragment: 0x2000 },
    { protocol: 17, body: body.subarray(200), fragment: 25 },
  ];
  const other = streamConfig({ idCode: 7 });
  const path = scratchFile(
    "capture.pcap",
    pcapOf([
      ...dataFrames(5).map(datagram),
      ...fragments,
      ...[configBytes(other), ...dataFrames(2, other)].map(datagram),
    ]),
  );
  expect(await readTable(path)).toMatchObject({
    rows: { length: 5 },
    warnings: [expect.stringMatching(/choose 7 with --id/)],
  });
  expect((await readTable(path, { id: 7 })).rows).toHaveLength(2);
  await expect(readTable(path, { id: 8 })).rejects.toThrow(/no stream has IDCODE 8; it holds 60, 7/);
});

test.each([
  ["capture", pcapOf([configBytes(), ...dataFrames(9)].map(datagram))],
  ["dump", Buffer.concat([Buffer.from([1, 2, 3]), configBytes(), ...dataFrames(9)])],
])("a truncated %s gives what it holds, with a warning", async (_, bytes) => {
  const table = await readTable(scratchFile("file.bin", bytes.subarray(0, -15)));
  expect(tapOf(table)).toEqual(upTo(8));
  expect(table.warnings.join()).toMatch(/ends in the middle/);
});

test("frames in another layout are left out, with a warning", async () => {
  const wider = streamConfig({ pmus: [pmuConfig(), pmuConfig()] });
  const table = await readTable(
    scratchFile(
      "dump.bin",
      Buffer.concat([configBytes(), ...dataFrames(3), configBytes(wider), ...dataFrames(4, wider)]),
    ),
  );
  expect(table).toMatchObject({ rows: { length: 3 }, warnings: [expect.stringMatching(/channels change.*: 4/)] });
});

test.each([
  [Buffer.concat(dataFrames(3)), /data frames, but no configuration/],
  [pcapOf([datagram(Buffer.from("hello"))]), /no C37.118/],
  [Buffer.concat([pcapOf([]), Buffer.alloc(16, 0x7f)]), /byte 40: a record claims/],
])("a file without a stream is refused with the cause (%#)", async (bytes, message) => {
  await expect(readTable(scratchFile("file.bin", bytes))).rejects.toThrow(message);
});
