import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseHeaders } from "../../../drivers/dnp3/headers";
import { crc, encodeLinkFrame, LinkFramer } from "../../../drivers/dnp3/link";
import { dnp3Protocol } from "../../../drivers/dnp3/outstation";
import { Transport } from "../../../drivers/dnp3/transport";
import { needs, shared } from "../../support/needs";
import { bytesOf, fakePoints, hexOf, queueOf } from "../../support/scada";
import { tsharkFields } from "../../support/tshark";

const SETTINGS = {
  ...{ address: 10, masterAddress: 1, acknowledge: true, analogVariation: 1, analogEventVariation: 1 },
  ...{ unsolicited: false, unsolicitedRetries: 2, confirmTimeoutS: 5, fragmentBytes: 2048 },
};
const STAMP = "95200ca8a201";
const BINARIES = "0102 00 0002 81 84 01";
const ANALOGS = "1e01 00 0003 01 02030000 04 24faffff 00 00000000 01 b80b0000";
const CLASS_0 = `${BINARIES} 0a02 00 0000 01 ${ANALOGS}`;
const PULSE = "0c01 28 0100 0000 01 01 64000000 64000000";
/** Every frame that any test here makes the outstation send. */
const allSent = [];

function outstationWith(settings = {}, capacity = 1000) {
  const { queue, add } = queueOf(capacity);
  const master = dnp3Protocol({ ...SETTINGS, points: fakePoints(), ...settings }).stateOf(queue);
  /** Each call returns what the outstation did: a whole fragment, a link frame's control byte, or the effect's name. */
  function connect() {
    const [session, transport, state] = [master.openSession(0), new Transport(), { nowS: 0, frames: [] }];
    const show = (effects) =>
      effects.flatMap((effect) => {
        if (effect.type !== "send") return effect.type;
        allSent.push(effect.bytes);
        state.frames.push(effect.bytes);
        const [{ control, data, source, destination }] = new LinkFramer().push(effect.bytes);
        expect([source, destination]).toEqual([10, 1]);
        return control === 0x44 ? (transport.join(data)?.toString("hex") ?? []) : `link${control.toString(16)}`;
      });
    const raw = (bytes) => show(session.receive(bytes, state.nowS));
    const link = (control, data = Buffer.alloc(0), destination = 10) =>
      raw(encodeLinkFrame({ control, destination, source: 1, data }));
    return {
      ...{ raw, link, state },
      ask: (hex, destination) => transport.split(bytesOf(hex)).flatMap((segment) => link(0xc4, segment, destination)),
      at: (nowS = state.nowS) => show(session.advance(Object.assign(state, { nowS }).nowS)),
    };
  }
  /** With the restart bit cleared, and the empty unsolicited response confirmed if there is one. */
  function settled() {
    const link = connect();
    if (link.at().length > 0) link.ask("d000");
    link.ask("cf02 500100 0707 00");
    return link;
  }
  return { queue, add, connect, settled };
}

const is = (...texts) => texts.map(hexOf);
const change = (index, on) => `0${index} ${on ? "81" : "01"} ${STAMP}`;

test("the link answers status and reset, takes confirmed data once, and ignores what is not for it", () => {
  expect(crc(Buffer.from("123456789"))).toBe(0xea82);
  const { link, raw, ask, at } = outstationWith().connect();
  const data = bytesOf("c0 c017");
  expect([link(0xc9), link(0xf3, data), link(0xc0)]).toEqual([["linkb"], [], ["link0"]]);
  expect([link(0xf3, data), link(0xf3, data)]).toEqual([is("link0", "c081 8000 3402 07 01 0000"), ["link0"]]);
  const damaged = encodeLinkFrame({ control: 0xc4, destination: 10, source: 1, data });
  damaged[11] ^= 1;
  expect([raw(damaged), ask("c117", 11), link(0x44, data)]).toEqual([[], [], []]);
  expect([at(59), at(60), at(89), at(90)]).toEqual([[], ["link49"], [], ["close"]]);
});

test.each([
  ["class 0", "01 3c0106", `0000 ${CLASS_0}`],
  ["a span of analogs, in 16 bits", "01 1e0200 0001", "0000 1e02 00 0001 01 0203 04 24fa"],
  ["a float by its index", "01 1e0528 0100 0000", "0000 1e05 00 0000 01 b81e453f"],
  [
    "values without flags, where those say nothing",
    "01 1e0400 0001 010100 0001",
    "0000 1e04 00 0000 0203 1e02 00 0101 04 24fa 0101 00 0000 01 0102 00 0101 84",
  ],
  ["points that do not exist", "01 010201 0200 ffff", "0004 0102 00 0202 01"],
  ["counters, of which there are none", "01 140006", "0000"],
  ["an unknown object", "01 6e0006", "0002"],
  ["a qualifier that is not known", "01 020027 01 00", "0004"],
  ["a request that ends early", "01 3c01", "0004"],
  ["a warm restart", "0e", "0001"],
  ["setting the restart bit", "02 500100 0707 01", "0004"],
  ["the time, by the LAN procedure", "02 320307 01 43f466a8a201", "0000"],
  ["enabling what is switched off", "14 3c0206", "0001"],
  ["a trip", "05 0c0117 01 00 81 01 00000000 00000000 00", "0000 0c0117 01 00 81 01 00000000 00000000 04"],
  ["an analog output", "05 290217 01 00 0100 00", "0004 290217 01 00 0100 04"],
])("%s gets its answer", (_, request, answer) => {
  expect(outstationWith().settled().ask(`c3${request}`)).toEqual(is(`c381${answer}`));
});

test("a value that does not fit is clamped and flagged", () => {
  expect(
    outstationWith({ points: fakePoints(40) })
      .settled()
      .ask("c001 1e0217 01 27"),
  ).toEqual(is("c081 0000 1e02 00 2727 21 ff7f"));
});

test("events leave only on the matching confirm, and come again after a time-out or a reconnection", () => {
  const { add, queue, connect, settled } = outstationWith();
  const link = settled();
  add("binary", 0, 1);
  add("analog", 2, 0.018);
  add("binary", 0, 0);
  const events = `0202 17 01 ${change(0, 1)} 2001 17 01 02 01 12000000 0202 17 01 ${change(0, 0)}`;
  expect(link.ask("c101 3c0106")[0]).toMatch(/^c1810600/);
  expect(link.ask("c201 3c0206 3c0306 3c0406 3c0106")).toEqual(is(`e281 0000 ${events} ${CLASS_0}`));
  for (const wrong of ["c300", "d200"]) link.ask(wrong);
  link.at(5);
  link.ask("c200");
  expect(queue.length).toBe(3);
  const again = connect();
  expect(again.ask("c201 3c0207 01")).toEqual(is(`e281 0600 0202 17 01 ${change(0, 1)}`));
  again.ask("c200");
  expect(again.ask("c201 020306")).toEqual(is(`e281 0400 3301 07 01 ${STAMP} 0203 17 01 00 01 0000`));
  again.ask("c200");
  expect(queue.length).toBe(1);
});

test("a long answer comes in fragments that count upward, each after a confirm", () => {
  const { add, queue, settled } = outstationWith({ fragmentBytes: 249, points: fakePoints(100) });
  const link = settled();
  for (let count = 0; count < 70; count++) add("binary", 0, count % 2, count);
  const fragments = link.ask("ce01 3c0206 3c0106").map(bytesOf);
  expect(link.at(1)).toEqual([]);
  while (fragments.at(-1)[0] & 0x20)
    fragments.push(...link.ask(`c${(fragments.at(-1)[0] & 0x0f).toString(16)}00`).map(bytesOf));
  expect(fragments.map(([header]) => header)).toEqual([0xae, 0x2f, 0x20, 0x21, 0x42]);
  expect([Math.max(...fragments.map(({ length }) => length)) <= 249, queue.length]).toEqual([true, 0]);
  expect(fragments.at(-1).readInt32LE(fragments.at(-1).length - 4)).toBe(99_000);
});

test("an overflow keeps the alarm's event, and is flagged until a confirm has made room", () => {
  const { add, settled } = outstationWith({}, 300);
  const link = settled();
  add("binary", 0, 1);
  for (let count = 0; count < 301; count++) add("analog", 0, count);
  expect(link.ask("c001 3c0206")).toEqual(is(`e081 0408 0202 17 01 ${change(0, 1)}`));
  expect(link.ask("c101 3c0206 3c0306")[0]).toMatch(/^e1810008/);
  link.ask("c100");
  expect(link.ask("c201 3c0306")).toEqual(is("c281 0000"));
});

test("the empty unsolicited response is repeated until confirmed, and holds no read back", () => {
  const { add, connect } = outstationWith({ unsolicited: true });
  const link = connect();
  expect([link.at(0), link.at(4), link.ask("c001 3c0406"), link.at(5)]).toEqual([
    is("f082 8000"),
    [],
    is("c081 8000"),
    is("f082 8000"),
  ]);
  link.ask("c114 3c0206");
  add("binary", 0, 1);
  expect([link.at(6), link.at(10)]).toEqual([[], is("f182 8200")]);
  expect(link.ask("d100")).toEqual(is(`f282 8000 0202 17 01 ${change(0, 1)}`));
});

test("unsolicited events are retried, paused and offered again, and stay enabled on a new connection", () => {
  const { add, queue, connect, settled } = outstationWith({ unsolicited: true });
  const link = settled();
  add("binary", 0, 1);
  add("analog", 0, 1);
  expect(link.at()).toEqual([]);
  const report = (sequence) => hexOf(`f${sequence}82 0400 0202 17 01 ${change(0, 1)}`);
  expect(link.ask("c014 3c0206")).toEqual([hexOf("c081 0600"), report(1)]);
  expect([4, 5, 10, 15, 44, 45].map((nowS) => link.at(nowS))).toEqual([
    [],
    [report(1)],
    [report(1)],
    [],
    [],
    [report(2)],
  ]);
  const again = connect();
  expect(again.at()).toEqual([report(3)]);
  expect([again.ask("d300"), queue.length]).toEqual([[], 1]);
});

test("a read waits for the confirm of unsolicited events, or for its time-out", () => {
  const { add, settled } = outstationWith({ unsolicited: true });
  const link = settled();
  link.ask("c014 3c0206");
  add("binary", 0, 1);
  link.at();
  expect([link.ask("c101 3c0206"), link.ask("d100")]).toEqual([[], is("c181 0000")]);
  add("binary", 0, 0);
  link.at();
  expect([link.ask("c201 3c0206"), link.at(5)]).toEqual([[], is(`e281 0000 0202 17 01 ${change(0, 0)}`)]);
});

test("operate needs its select, in time and unchanged, and a retransmission does nothing", () => {
  const link = outstationWith().settled();
  const answer = (sequence, status) => hexOf(`c${sequence}81 0000 ${PULSE} 0${status}`);
  expect(link.ask(`c004 ${PULSE} 00`)).toEqual([answer(0, 2)]);
  expect([link.ask(`c103 ${PULSE} 00`), link.ask(`c204 ${PULSE} 00`)]).toEqual([
    [answer(1, 0)],
    [answer(2, 0), "acknowledge"],
  ]);
  expect(link.ask(`c204 ${PULSE} 00`)).toEqual([answer(2, 0)]);
  link.ask(`c303 ${PULSE} 00`);
  expect(link.ask(`c504 ${PULSE} 00`)).toEqual([answer(5, 2)]);
  link.ask(`c603 ${PULSE} 00`);
  link.at(11);
  expect(link.ask(`c704 ${PULSE} 00`)).toEqual([answer(7, 1)]);
  expect([link.ask(`c805 ${PULSE} 00`), link.ask(`c906 ${PULSE} 00`)]).toEqual([
    [answer(8, 0), "acknowledge"],
    ["acknowledge"],
  ]);
  expect(outstationWith({ acknowledge: false }).settled().ask(`c005 ${PULSE} 00`)).toEqual([answer(0, 4)]);
});

test("a broadcast is never answered and operates nothing, and shows in the next response", () => {
  const link = outstationWith().settled();
  expect([link.ask(`c005 ${PULSE} 00`, 0xffff), link.ask("c118"), link.ask("c218")]).toEqual([
    [],
    is("c181 0100"),
    is("c281 0000"),
  ]);
});

test("each request of two real masters gets its right answer", ({ skip }) => {
  needs(skip, shared("../notes/dnp3-master-requests.txt"));
  const [first, second] = readFileSync(shared("../notes/dnp3-master-requests.txt"), "utf8")
    .split(/^#.*\n/m)
    .slice(1)
    .map((block) =>
      block
        .trim()
        .split("\n")
        .map((line) => bytesOf(line.split("\t")[0])),
    );
  /** `raised` has the requests before which a bit changes. */
  function play(requests, raised) {
    const { add, connect, queue } = outstationWith({ unsolicited: true });
    const link = connect();
    expect(link.at()).toEqual(is("f082 8000"));
    const answers = requests.map((request, at) => {
      if (raised.includes(at)) add("binary", 0, 1);
      return [...link.at(), ...link.raw(request)].join(" ");
    });
    expect(queue.length).toBe(0);
    return answers;
  }
  const event = `0202 17 01 ${change(0, 1)}`;
  const both = (...texts) => is(...texts).join(" ");
  const latch = "0c01 28 0100 0000 03 01 64000000 64000000 00";
  expect(play(first, [7, 8])).toEqual([
    ...is("c081 8000", "", "c181 0000", `c281 0000 ${CLASS_0}`, "c381 0000", `c481 0000 ${CLASS_0}`, "c581 0000"),
    ...is(`f182 0000 ${event}`, `f282 0000 ${event}`, `c681 0000 ${latch}`),
    both(`c781 0000 ${latch}`, "acknowledge"),
    hexOf("c881 0000"),
    both("c981 0000 3402 07 01 0000", "f082 8000"),
  ]);
  const close = "0c01 17 01 00 41 01 e8030000 00000000 00";
  expect(play(second, [2, 5, 8, 10])).toEqual([
    ...is("c181 0000", "c281 0000", `e381 0000 ${event} ${CLASS_0}`, "", "c481 0000", `e581 0000 ${event}`, ""),
    ...is(
      `c681 0000 ${CLASS_0}`,
      `e781 0000 ${event}`,
      "",
      `e881 0000 ${event}`,
      "",
      "c181 0000",
      `c281 0000 ${close}`,
    ),
    both(`c381 0000 ${close}`, "acknowledge"),
  ]);
});

test("fragments survive any cutting and any noise between frames, and a gap discards one", () => {
  const bytes = (minLength, maxLength) =>
    fc.uint8Array({ minLength, maxLength, size: "max" }).map((each) => Buffer.from(each));
  fc.assert(
    fc.property(bytes(1, 2048), bytes(0, 12), fc.integer({ min: 1, max: 400 }), (fragment, noise, size) => {
      const segments = new Transport().split(fragment);
      const stream = Buffer.concat(
        segments.flatMap((data) => [
          noise,
          bytesOf("0564"),
          encodeLinkFrame({ control: 0xc4, destination: 10, source: 1, data }),
        ]),
      );
      const [framer, transport, found] = [new LinkFramer(), new Transport(), []];
      for (let at = 0; at < stream.length; at += size)
        for (const { data } of framer.push(stream.subarray(at, at + size))) found.push(transport.join(data));
      expect(found.at(-1)).toEqual(fragment);
      if (segments.length > 2)
        expect(
          segments
            .toSpliced(1, 1)
            .map((segment) => transport.join(segment))
            .at(-1),
        ).toBeNull();
    }),
    { numRuns: 40 },
  );
});

test("any request is answered within one fragment's size, and any headers are read or refused", () => {
  const part = fc.oneof(fc.constantFrom(0, 1, 2, 6, 7, 12, 23, 30, 32, 40, 50, 60, 80, 255), fc.nat(255));
  fc.assert(
    fc.property(fc.constantFrom(1, 2, 3, 5, 13, 20, 23), fc.array(part, { maxLength: 24 }), (code, body) => {
      const [answer] = outstationWith({ fragmentBytes: 249 })
        .settled()
        .ask(Buffer.of(0xc0, code, ...body).toString("hex"));
      expect([answer.slice(1, 4), answer.length <= 2 * 249]).toEqual(["081", true]);
      const headers = parseHeaders(Buffer.from(body), code !== 1);
      expect(Array.isArray(headers) || [2, 4].includes(headers)).toBe(true);
    }),
    { numRuns: 300 },
  );
});

test("tshark decodes every frame that these tests were sent, and reads the right values", ({ skip }) => {
  needs(skip, "tshark");
  const { add, settled } = outstationWith({ analogEventVariation: 7 });
  const link = settled();
  add("binary", 2, 1);
  add("analog", 3, 63.5);
  link.ask("c001 3c0206 3c0306 3c0106");
  const fields = ["obj", "index", "biq.b7", "biq.b2", "ana.float", "ana.int", "aiq.b0", "timestamp"];
  const [row] = tsharkFields(
    link.state.frames.slice(-1),
    "dnp3",
    fields.map((field) => `dnp3.al.${field}`),
  );
  expect(row.slice(0, -1).map(String)).toEqual([
    "0x0202,0x2007,0x0102,0x0a02,0x1e01",
    "2,3",
    "1,1,1,0",
    "0,0,1,0",
    "63.5",
    "770,-1500,0,3000",
    "1,1,0,0,1",
  ]);
  expect(row.at(-1)).toEqual(Array(2).fill("Dec 24, 2026 12:34:56.789000000 UTC"));
  const rows = tsharkFields(allSent, "dnp3", ["dnp3.len", "_ws.malformed", "dnp3.data_chunk.CRC.incorrect"]);
  expect(rows.map((each) => `${each}`)).toEqual(allSent.map((frame) => `${frame[2]},,`));
});
