import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeFrame, Framer } from "../../../drivers/iec104/apci";
import { iec104Protocol } from "../../../drivers/iec104/station";
import { encodeTimeTag, isTimeTagNear, zoneNamed } from "../../../drivers/iec104/time-tag";
import { needs } from "../../support/needs";
import { bytesOf, fakePoints, hexOf, queueOf, TIME } from "../../support/scada";
import { tsharkFields } from "../../support/tshark";

const [STARTDT, STOPDT, TESTFR] = ["6804 07000000", "6804 13000000", "6804 43000000"];
const [STARTED, STOPPED, TESTED] = ["6804 0b000000", "6804 23000000", "6804 83000000"];
const INTERROGATION = "6401 0600 0100 000000 14";
const TAG = "d5dd220c980c1a";
const SETTINGS = {
  commonAddress: 1,
  k: 12,
  w: 8,
  t1S: 15,
  t2S: 10,
  t3S: 20,
  acknowledge: true,
  zone: zoneNamed("UTC"),
};
/** Every frame that any test here makes the station send. */
const allSent = [];

function stationWith(settings = {}, capacity = 1000) {
  const { queue, add } = queueOf(capacity);
  const group = iec104Protocol({ ...SETTINGS, points: fakePoints(), hostTime: () => TIME, ...settings }).stateOf(queue);
  /** Each call returns what the station did: an I frame as its ASDU, another frame whole, or the effect's name. */
  function connect() {
    const [session, state] = [group.openSession(0), { sent: 0, received: 0, nowS: 0, frames: [] }];
    const show = (effects) =>
      effects.map((effect) => {
        if (effect.type !== "send") return effect.type;
        allSent.push(effect.bytes);
        state.frames.push(effect.bytes);
        if (effect.bytes[2] & 1) return effect.bytes.toString("hex");
        expect(effect.bytes.readUInt16LE(2)).toBe(2 * (state.received++ % 32_768));
        return effect.bytes.subarray(6).toString("hex");
      });
    const raw = (hex) => show(session.receive(bytesOf(hex), state.nowS));
    const numbered = (frame) => raw(encodeFrame(frame).toString("hex"));
    const acknowledge = (count = state.received) => numbered({ format: "S", receiveNumber: count % 32_768 });
    return {
      ...{ raw, acknowledge, state, end: () => session.end() },
      ask: (hex, count = state.received) =>
        numbered({ format: "I", sendNumber: state.sent++ % 32_768, receiveNumber: count % 32_768, asdu: bytesOf(hex) }),
      at: (nowS = state.nowS) => show(session.advance(Object.assign(state, { nowS }).nowS)),
    };
  }
  function started() {
    const link = connect();
    link.raw(STARTDT);
    if (link.state.received > 0) link.acknowledge();
    return link;
  }
  return { queue, add, connect, started };
}

const is = (...texts) => texts.map(hexOf);
const event = (index, value) => `1e01 0300 0100 ${(100 + index).toString(16)}0000 0${value} ${TAG}`;

test("nothing is numbered before STARTDT, TESTFR is answered in every state, and the start is announced once", () => {
  const { add, connect } = stationWith();
  add("binary", 0, 1);
  const link = connect();
  expect([link.at(1), link.raw(TESTFR)]).toEqual([[], is(TESTED)]);
  expect(link.raw(STARTDT)).toEqual(is(STARTED, "4601 0400 0100 000000 00", event(0, 1)));
  link.acknowledge();
  link.end();
  expect(connect().raw(STARTDT)).toEqual(is(STARTED));
  expect([connect().ask(INTERROGATION), connect().acknowledge(0)]).toEqual([["close"], ["close"]]);
});

test("an interrogation gives untimed values with their quality, under our address and the request's originator", () => {
  expect(stationWith().started().ask("6401 0607 ffff 000000 14")).toEqual(
    is(
      "6401 0707 0100 000000 14",
      "0104 1407 0100 640000 01 650000 41 660000 00 c70000 00",
      "0d04 1407 0100 c80000 b81e453f00 c90000 0000c0bf40 ca0000 0000000080 cb0000 0000404000",
      "6401 0a07 0100 000000 14",
    ),
  );
});

test.each([
  ["an unknown type", "2e01 0600 0100 f40100 01", "2e01 6c00 0100 f40100 01"],
  ["an unknown cause", "6401 0300 0100 000000 14", "6401 6d00 0100 000000 14"],
  ["another station", "6401 0600 0200 000000 14", "6401 6e00 0200 000000 14"],
  ["an unknown object", "2d01 0600 0100 050000 01", "2d01 6f00 0100 050000 01"],
  ["a group interrogation", "6401 0600 0100 000000 15", "6401 4700 0100 000000 15"],
  ["a command for off", "2d01 0600 0100 f40100 00", "2d01 4700 0100 f40100 00"],
  ["a stale timed command", "3a01 0600 0100 f40100 01 d5dd200c980c1a", "3a01 4700 0100 f40100 01 d5dd200c980c1a"],
  ["a read", "6601 0500 0100 c80000", "0d01 0500 0100 c80000 b81e453f00"],
  ["a clock synchronisation", "6701 0600 ffff 000000 0000000001011e", `6701 0700 0100 000000 ${TAG}`],
  ["a test command", `6b01 0600 0100 000000 0500 ${TAG}`, `6b01 0700 0100 000000 0500 ${TAG}`],
])("%s gets its answer", (_, request, answer) => {
  expect(stationWith().started().ask(request)).toEqual(is(answer));
});

test("the control acts only when enabled, and where a select is required only within 10 s of one", () => {
  const command = (cause, value) => `2d01 ${cause}00 0100 f40100 ${value}`;
  const done = is("acknowledge", command("07", "01"), command("0a", "01"));
  expect(stationWith({ acknowledge: false }).started().ask(command("06", "01"))).toEqual(is(command("47", "01")));
  expect(stationWith().started().ask(command("06", "01"))).toEqual(done);
  expect(stationWith().started().ask(`3a01 0600 0100 f40100 01 ${TAG}`)[0]).toBe("acknowledge");
  expect(stationWith().started().ask(command("86", "01"))).toEqual(is(command("87", "01"), command("8a", "01")));
  const link = stationWith({ requireSelect: true }).started();
  const select = () => expect(link.ask(command("06", "81"))).toEqual(is(command("07", "81")));
  const refused = () => expect(link.ask(command("06", "01"))).toEqual(is(command("47", "01")));
  refused();
  select();
  expect(link.ask(command("06", "01"))).toEqual(done);
  select();
  expect(link.ask(command("08", "81"))).toEqual(is(command("09", "81")));
  refused();
  select();
  link.at(11);
  refused();
});

test("k frames go unacknowledged at most, events leave only when acknowledged, and present values follow them", () => {
  const { add, queue, started } = stationWith({ k: 3 });
  const link = started();
  for (let count = 0; count < 5; count++) add(count % 2 ? "analog" : "binary", 0, count % 2);
  expect(link.at()).toHaveLength(3);
  expect([link.ask(INTERROGATION, 1), queue.length]).toEqual([[], 5]);
  const types = (asdus) => asdus.map((asdu) => asdu.slice(0, 2));
  expect([types(link.acknowledge(3)), queue.length]).toEqual([["64", "24"], 3]);
  expect([types(link.acknowledge()), types(link.acknowledge()), queue.length]).toEqual([["1e", "01", "0d"], ["64"], 0]);
});

test("while we cannot send, the master's frames are acknowledged after w of them, or after t2", () => {
  const link = stationWith({ k: 1, w: 3 }).started();
  link.ask(INTERROGATION);
  const read = () => link.ask("6601 0500 0100 c80000", 1);
  expect([read(), read(), read()]).toEqual([[], [], is("6804 0100 0800")]);
  link.at(2);
  read();
  expect([link.at(11.9), link.at(12)]).toEqual([[], is("6804 0100 0a00")]);
});

test("an unacknowledged frame closes the connection at t1, and silence is tested at t3", () => {
  const slow = stationWith().started();
  slow.ask(INTERROGATION);
  expect([slow.at(14.9), slow.at(15)]).toEqual([[], ["close"]]);
  const idle = stationWith().started();
  expect([idle.at(19.9), idle.at(20), idle.at(30), idle.raw(TESTED), idle.at(49)]).toEqual([
    [],
    is(TESTFR),
    [],
    [],
    [],
  ]);
  expect([idle.at(50), idle.at(64.9), idle.at(65)]).toEqual([is(TESTFR), [], ["close"]]);
});

test("both sequence numbers wrap at 32,768, and a wrong one closes the connection", () => {
  const { started } = stationWith();
  const link = started();
  let answers = 0;
  for (let count = 0; count < 32_780; count++)
    answers += link.ask("6601 0500 0100 640000").filter((asdu) => asdu.startsWith("01")).length;
  expect([answers, link.state.frames.at(-1).readUInt16LE(4) / 2]).toEqual([32_780, 12]);
  link.state.sent++;
  expect(link.ask(INTERROGATION)).toEqual(["close"]);
  expect(started().acknowledge(1)).toEqual(["close"]);
});

test("STOPDT is confirmed once our frames are acknowledged, and nothing more is sent", () => {
  const { add, started } = stationWith();
  const link = started();
  add("binary", 0, 1);
  link.at();
  expect(link.raw(STOPDT)).toEqual([]);
  add("binary", 0, 0);
  expect([link.at(1), link.acknowledge(), link.at(2)]).toEqual([[], is(STOPPED), []]);
  expect(link.raw(STARTDT)).toEqual(is(STARTED, event(0, 0)));
});

test("a STARTDT on the standby connection takes over, and what was not acknowledged is sent again in order", () => {
  const { add, connect, started } = stationWith();
  const [main, standby] = [started(), connect()];
  for (const index of [0, 1]) {
    add("binary", index, 1);
    expect([main.at(), standby.at()]).toEqual([is(event(index, 1)), []]);
  }
  main.acknowledge(2);
  add("binary", 2, 1);
  expect(standby.raw(STARTDT)).toEqual(is(STARTED, `1e02 0300 0100 650000 01 ${TAG} 660000 01 ${TAG}`));
  expect([main.at(1), main.acknowledge(), main.raw(TESTFR)]).toEqual([[], [], is(TESTED)]);
});

test("an overflow of analogs is flagged once, and keeps the alarm's event", () => {
  const { add, connect, started } = stationWith({}, 20);
  started().end();
  add("binary", 0, 1);
  for (let value = 0; value < 50; value++) add("analog", 0, value);
  const link = connect();
  const [, overflow, alarm, ...analogs] = link.raw(STARTDT);
  expect([overflow, alarm]).toEqual(is(`1e02 0300 0100 c70000 01 ${TAG} c70000 00 ${TAG}`, event(0, 1)));
  expect(analogs.map((asdu) => bytesOf(asdu)[1])).toEqual([16, 4]);
  link.acknowledge();
  expect(connect().raw(STARTDT)).toEqual(is(STARTED));
});

test("a time tag follows its zone and summer time, and is invalid before the first frame", () => {
  const [oslo, july] = [zoneNamed("Europe/Oslo"), Date.UTC(2026, 6, 5, 23, 30) / 1000];
  expect(encodeTimeTag({ time: july, isFrameTime: true }, oslo).toString("hex")).toBe("00001e8126071a");
  expect(encodeTimeTag({ time: TIME, isFrameTime: false }, oslo).toString("hex")).toBe("d5dda20d980c1a");
  fc.assert(
    fc.property(fc.integer({ min: 1e9, max: 4e9 }), (time) => {
      const tag = encodeTimeTag({ time, isFrameTime: true }, oslo);
      expect([isTimeTagNear(tag, time, 0.001, oslo), isTimeTagNear(tag, time + 86_400, 30, oslo)]).toEqual([
        true,
        false,
      ]);
    }),
  );
});

test("frames are found however TCP cuts them, and any bytes give frames or a close", () => {
  const number = fc.integer({ min: 0, max: 32_767 });
  const asdu = fc.uint8Array({ minLength: 1, maxLength: 249 }).map((bytes) => Buffer.from(bytes));
  const frame = fc.oneof(
    fc.record({ format: fc.constant("I"), sendNumber: number, receiveNumber: number, asdu }),
    fc.record({ format: fc.constant("S"), receiveNumber: number }),
  );
  fc.assert(
    fc.property(fc.array(frame), fc.integer({ min: 1, max: 300 }), (frames, size) => {
      const [framer, bytes, found] = [new Framer(), Buffer.concat(frames.map(encodeFrame)), []];
      for (let at = 0; at < bytes.length; at += size) found.push(...framer.push(bytes.subarray(at, at + size)));
      expect(found).toEqual(frames);
    }),
  );
  const before = allSent.length;
  fc.assert(
    fc.property(asdu, fc.constantFrom(45, 58, 100, 102, 103, 7), (bytes, type) => {
      expect(
        stationWith()
          .started()
          .ask(Buffer.of(type, ...bytes.subarray(1)).toString("hex")).length,
      ).toBeGreaterThan(0);
    }),
  );
  // The procedures have us mirror a request of an unknown type, however malformed it is.
  allSent.length = before;
});

test("tshark decodes every frame that these tests were sent, and reads the right values", ({ skip }) => {
  needs(skip, "tshark");
  const { add, started } = stationWith();
  const link = started();
  add("analog", 2, 63.5);
  link.ask(INTERROGATION);
  const fields = [
    "typeid",
    "causetx",
    "ioa",
    "siq.spi",
    "siq.nt",
    "float",
    "qds.nt",
    "qds.iv",
    "cp56time.ms",
    "cp56time.hour",
  ];
  const [, analog, bits, floats] = tsharkFields(
    link.state.frames.slice(2),
    "iec60870_104",
    fields.map((field) => `iec60870_asdu.${field}`),
  ).map((row) => row.join(" "));
  expect([analog, bits, floats]).toEqual([
    "36 3 202   63.5 0 0 56789 12",
    "1 20 100,101,102,199 1,1,0,0 0,1,0,0     ",
    "13 20 200,201,202,203   0.77,-1.5,0,3 0,1,0,0 0,0,1,0  ",
  ]);
  const rows = tsharkFields(allSent, "iec60870_104", ["iec60870_104.apdulen", "_ws.malformed", "_ws.expert.message"]);
  expect(rows.map((row) => `${row}`)).toEqual(allSent.map(({ length }) => `${length - 2},,`));
});
