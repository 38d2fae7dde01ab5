import fc from "fast-check";
import { expect, test } from "vitest";
import { hubText } from "../../../../daemon/commands/service/hub-text";
import { Hub } from "../../../../daemon/hub/model/hub";
import { TOPICS } from "../../../../daemon/hub/model/messages";
import { encodeModes } from "../../../../daemon/reports/mqtt/compact";
import { alarmRecord, CHANNELS, lineRecord, modeRecord } from "../../../support/records";

function hubWith() {
  const hub = new Hub(660);
  const sendBytes = (site, topic, bytes, isRetained = false, hostTime = 1000, broker = 0) =>
    hub.take(`modewatch/${site}/${topic}`, Buffer.from(bytes), { broker, isRetained, hostTime });
  const send = (site, topic, payload, ...rest) =>
    sendBytes(site, topic, JSON.stringify({ v: 1, time: 900, ...payload }), ...rest);
  return { hub, send, sendBytes };
}

const phasors = (...entries) => ({
  channel: "F",
  phasors: entries.map(([time, amplitudeDeg, angleDeg]) => ({ time, amplitudeDeg, angleDeg })),
});

test("sites' modes join by frequency, a forced oscillation stays apart, and an outlier changes nothing", () => {
  const { hub, send } = hubWith();
  send("a", "modes", { modes: [modeRecord(), modeRecord({ frequencyHz: 1.3 })] });
  send("b", "modes", { modes: [modeRecord({ frequencyHz: 0.64, dampingPct: 8.1, amplitude: 5 })] });
  send("c", "modes", {
    modes: [
      modeRecord({ frequencyHz: 0.63, dampingPct: 25 }),
      modeRecord({ frequencyHz: 0.62, dampingPct: 0, nature: "forced" }),
    ],
  });
  expect(hub.modes(1000)).toMatchObject([
    { frequencyHz: 0.62, nature: "forced", sites: [{ site: "c" }] },
    { frequencyHz: 0.634, dampingPct: 8.1, site: "b", sites: [{ site: "b" }, {}, {}] },
    { frequencyHz: 1.3, sites: [{ site: "a" }] },
  ]);
  const { id } = hub.modes(1000)[1];
  send("b", "status", { state: "offline" });
  expect(hub.news(1002).modes[1]).toMatchObject({ id, sites: [{ site: "a" }, { site: "c" }] });
});

test("a shape is taken at the instant that most sites share, and leaves out a site with a wrong or unsynchronised clock", () => {
  const { hub, send } = hubWith();
  send("a", "modes", { modes: [modeRecord({ angle: phasors([860, 9, 0], [880, 2, 170]) })] });
  send("b", "modes", { modes: [modeRecord({ angle: phasors([880, 1, -160], [890, 1, 0]) })] });
  send("late", "modes", { modes: [modeRecord({ angle: phasors([4480, 5, 0]) })] });
  send("unsynchronised", "modes", { modes: [modeRecord()] });
  expect(hub.modes(1000)[0]).toMatchObject({
    shapeTime: 880,
    shape: [
      { site: "a", magnitude: 1, angleDeg: 0 },
      { site: "b", magnitude: 0.5, angleDeg: 30 },
    ],
  });
});

test("compact modes get their channel names even when they arrive before the meta message", () => {
  const { hub, send, sendBytes } = hubWith();
  sendBytes("a", "modes", encodeModes({ v: 1, time: 900, modes: [modeRecord()] }, { channels: CHANNELS, sources: [] }));
  send("a", "meta", { version: "1", encoding: "cbor", channels: CHANNELS });
  expect(hub.modes(1000)).toMatchObject([{ channel: "B7.toB8.P", unit: "MW" }]);
});

test("alarms at one frequency are one incident, ranked by amplitude and by energy flow, until the last clears", () => {
  const { hub, send } = hubWith();
  const source = (energyFlow) => ({ line: "L", confidence: 0.9, energyFlow });
  const [big, near] = [
    alarmRecord({ amplitude: 60, source: source(0.1) }),
    alarmRecord({ frequencyHz: 1.14, raisedAt: 110, source: source(0.9) }),
  ];
  send("big", "alarms", { time: 100, alarms: [big, alarmRecord({ id: 2, frequencyHz: 0.3 })] });
  send("near", "alarms", { time: 110, alarms: [near, alarmRecord({ id: 2, kind: "data", frequencyHz: null })] });
  send("big", "alarms", { time: 150, alarms: [{ ...big, clearedAt: 150 }] });
  expect(hub.incidents()).toMatchObject([
    {
      raisedAt: 100,
      clearedAt: null,
      sites: [
        { site: "big", clearedAt: 150 },
        { site: "near", clearedAt: null },
      ],
      byEnergyFlow: ["near", "big"],
    },
    { frequencyHz: 0.3, clearedAt: 100 },
  ]);
  send("near", "alarms", { time: 160, alarms: [{ ...near, clearedAt: 160 }] });
  send("big", "alarms", { time: 5000, alarms: [alarmRecord({ id: 3, raisedAt: 5000 })] });
  expect(hub.incidents().map(({ raisedAt, clearedAt }) => [raisedAt, clearedAt])).toEqual([
    [5000, null],
    [100, 100],
    [100, 160],
  ]);
});

test("a backlog adds history without making an incident active again, and duplicates are dropped", () => {
  const { hub, send } = hubWith();
  send("a", "alarms", { time: 9000, alarms: [] });
  const raised = { seq: 7, time: 100, type: "raised", alarm: alarmRecord() };
  for (const event of [
    raised,
    raised,
    { seq: 8, time: 400, type: "cleared", alarm: alarmRecord({ clearedAt: 400 }) },
    raised,
  ])
    send("a", "events", event);
  send("a", "events", { seq: 7, time: 9100, type: "something new" });
  expect(hub.events().map(({ seq }) => seq)).toEqual([7, 8, 7]);
  expect(hub.sites(1000)[0].counters.duplicateEvents).toBe(2);
  expect(hub.incidents()).toMatchObject([{ raisedAt: 100, clearedAt: 400 }]);
});

test("a silent site turns stale, as does one whose retained health is old, and a cleared status removes it", () => {
  const { hub, send, sendBytes } = hubWith();
  send("quiet", "status", { state: "online" });
  send("old", "health", { time: 10, links: [], analysis: {}, uplink: {}, host: {} }, true);
  send("old", "status", { state: "online" }, true);
  expect(hub.news(1001).sites).toEqual([
    { site: "quiet", state: "online" },
    { site: "old", state: "stale" },
  ]);
  expect(hub.news(1700).sites).toEqual([{ site: "quiet", state: "stale" }]);
  sendBytes("old", "status", "");
  expect(hub.sites(1700).map(({ site }) => site)).toEqual(["quiet"]);
});

test("a site that has failed over is online, and its old messages at the first broker are ignored", () => {
  const { hub, send } = hubWith();
  send("a", "status", { state: "online" }, true, 1000, 1);
  send("a", "alarms", { alarms: [alarmRecord()] }, true, 1000, 1);
  send("a", "status", { state: "offline" }, true, 1000, 0);
  send("a", "alarms", { alarms: [] }, true, 1000, 0);
  expect(hub.sites(1000)).toMatchObject([{ state: "online", alarms: [{ id: 1 }] }]);
});

test("no message from one site throws, or changes what is known of another", () => {
  const valid = encodeModes(
    { v: 1, time: 900, modes: [modeRecord({ frequencyHz: 2 })] },
    { channels: CHANNELS, sources: [] },
  );
  const mutated = fc.tuple(fc.nat(valid.length - 1), fc.nat(255)).map(([at, byte]) => valid.with(at, byte));
  const documents = fc
    .jsonValue()
    .map((value) => JSON.stringify({ v: 1, time: 1, modes: value, alarms: value, links: value }));
  const { hub, send, sendBytes } = hubWith();
  send("good", "modes", { modes: [modeRecord()] });
  const before = hub.sites(1000)[0];
  let time = 1000;
  fc.assert(
    fc.property(
      fc.constantFrom(...TOPICS),
      fc.oneof(mutated, fc.uint8Array({ minLength: 1 }), documents),
      (topic, bytes) => {
        time += 1;
        sendBytes("rogue", topic, bytes, false, time);
        expect(hubText(hub, time)).toContain("good");
      },
    ),
    { numRuns: 600 },
  );
  expect(hub.sites(1000)[0]).toEqual(before);
});

test("too large, deep or frequent messages are refused with a reason, and terminal escapes are removed", () => {
  const { hub, send, sendBytes } = hubWith();
  sendBytes("large", "modes", " ".repeat(600_000));
  sendBytes("nested", "modes", Buffer.alloc(200_000, 0x81));
  for (let count = 0; count < 5000; count++) send("rapid", "status", { state: "online" });
  send("text", "alarms", { alarms: [alarmRecord({ message: "\u001b[2Jgone" })] });
  expect(hub.sites(1000).map(({ problem }) => problem)).toEqual([
    expect.stringContaining("the limit is 524288"),
    expect.stringContaining("modes: "),
    expect.stringContaining("a second"),
    null,
  ]);
  expect(hubText(hub, 1000)).not.toContain("\u001b");
});

test("a spectral line joins no mode, comes after the modes, and has a table of its own", () => {
  const { hub, send } = hubWith();
  const peak = lineRecord({ nature: "undetermined", dampingPct: null, frequencyHz: 0.63 });
  send("a", "modes", { modes: [modeRecord(), modeRecord({ frequencyHz: 1.2, dampingPct: 0.2 })] });
  send("b", "modes", { modes: [peak, lineRecord({ frequencyHz: 1.2 })] });
  expect(hub.modes(1000)).toMatchObject([
    { frequencyHz: 0.634, spectralLine: false, scope: "inter-area", sites: [{ site: "a" }] },
    { frequencyHz: 1.2, spectralLine: false, sites: [{ site: "a" }] },
    { frequencyHz: 0.63, spectralLine: true, scope: "none", sites: [{ site: "b" }] },
    { frequencyHz: 1.2, spectralLine: true, sites: [{ site: "b" }] },
  ]);
  expect(hubText(hub, 1000)).toMatch(/Modes\n.*\n.*1\.200 Hz.*\n.*0\.634 Hz.*\n\nSpectral lines\n.*\n.*0\.630 Hz/);
});

test("a forced oscillation takes in its faint far end, and loses the interval that a released gateway gives it", () => {
  const { hub, send } = hubWith();
  const released = {
    nature: "forced",
    dampingPct: 0,
    dampingLowPct: -0.1,
    dampingHighPct: 0.1,
    spectralLine: undefined,
  };
  send("near", "modes", { modes: [modeRecord(released)] });
  send("far", "modes", { modes: [lineRecord({ dampingPct: null })] });
  expect(hub.modes(1000)).toMatchObject([
    { spectralLine: false, scope: "none", dampingLowPct: null, dampingHighPct: null, sites: [{}, {}] },
  ]);
});

test("modes 3% apart stay apart across many sites, whichever of them each site sees", () => {
  const { hub, send } = hubWith();
  const trueHz = [0.6, 0.618, 0.637, 0.665];
  for (let site = 0; site < 40; site++) {
    const modes = trueHz.map((hz, id) => modeRecord({ id, frequencyHz: hz * (1 + 0.008 * Math.sin(7 * site + id)) }));
    send(`s${site}`, "modes", { modes: modes.filter(({ id }) => (site + id) % 4 > 0) });
  }
  expect(hub.modes(1000).map(({ sites }) => sites.map(({ id }) => id))).toEqual(
    trueHz.map((_, id) => Array(30).fill(id)),
  );
});

test("a close neighbour that one site adds takes neither the other sites nor the id of their mode", () => {
  const { hub, send } = hubWith();
  for (let site = 0; site < 20; site++)
    send(`s${site}`, "modes", { modes: [modeRecord({ frequencyHz: 0.6 * (1 + 0.01 * Math.sin(site)) })] });
  const [{ id }] = hub.modes(1000);
  send("s0", "modes", { modes: [modeRecord({ frequencyHz: 0.589 }), modeRecord({ frequencyHz: 0.607 })] });
  expect(hub.modes(1002).map((mode) => [mode.id === id, mode.sites.length])).toEqual([
    [false, 1],
    [true, 20],
  ]);
});
