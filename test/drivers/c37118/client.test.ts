import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { startClient } from "../../../drivers/c37118/client";
import { crc } from "../../../drivers/c37118/crc";
import { Command, decodeCommand } from "../../../drivers/c37118/frame";
import { parseAddress } from "../../../drivers/links/address";
import { configBytes, dataBytes, frameOf } from "../../support/streams";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function clientOn(url, onOpen = () => {}) {
  const links = [];
  const received = [];
  const events = { onStream() {}, onNote() {}, onSample: (sample) => received.push(sample), onState() {} };
  const open = (_, linkEvents) => {
    const link = { ...linkEvents, openedAtMs: performance.now(), send: vi.fn(async () => {}), close: vi.fn() };
    links.push(link);
    setTimeout(() => onOpen(link), 0);
    return link;
  };
  const client = startClient(parseAddress(url), events, { open });
  return { client, links, received };
}

test("refused connections are tried again after longer and longer waits, up to ten seconds", () => {
  const { client, links } = clientOn("tcp://pmu?id=60", (link) => link.onFailure("refused"));
  vi.advanceTimersByTime(90_000);
  const waitsMs = links.slice(1).map((link, index) => link.openedAtMs - links[index].openedAtMs);
  expect(waitsMs[0]).toBeLessThan(600);
  for (let index = 1; index < 5; index++) expect(waitsMs[index]).toBeGreaterThan(1.4 * waitsMs[index - 1]);
  expect(Math.max(...waitsMs)).toBeLessThan(10_100);
  expect(client.status()).toMatchObject({ problem: "refused", reconnections: links.length - 1 });
});

test("a stream that falls silent without an error is closed and opened again", () => {
  const { client, links, received } = clientOn("serial:///dev/pmu?id=60", (link) => {
    link.onOpen();
    link.onBytes(Buffer.concat([configBytes(), dataBytes()]));
  });
  vi.advanceTimersByTime(9000);
  expect(client.status().state).toBe("streaming");
  vi.advanceTimersByTime(4000);
  expect(links[0].close).toHaveBeenCalledOnce();
  expect(links).toHaveLength(2);
  expect(received).toHaveLength(2);
});

test.each([
  ["tcp://pmu?id=9", null, /no reply to IDCODE 9/],
  ["serial:///dev/pmu", Buffer.alloc(99, 0xf0), /baud rate is probably not 115200/],
  ["udp://127.0.0.1", dataBytes(), /data arrives, but no configuration/],
])("%s says why no data comes", (url, bytes, problem) => {
  const { client } = clientOn(url, (link) => {
    link.onOpen();
    if (bytes) link.onBytes(bytes);
  });
  vi.advanceTimersByTime(12_100);
  expect(client.status().problem).toMatch(problem);
});

test("a spontaneous stream keeps its configuration through a silence", () => {
  const { links, received } = clientOn("udp://127.0.0.1", (link) => link.onOpen());
  vi.advanceTimersByTime(1);
  links[0].onBytes(configBytes());
  vi.advanceTimersByTime(60_000);
  links.at(-1).onBytes(dataBytes());
  expect(received).toHaveLength(1);
});

test("a stopped client leaves no timer behind", () => {
  const { client } = clientOn("tcp://pmu", (link) => link.onFailure("refused"));
  vi.advanceTimersByTime(100);
  client.stop();
  expect(vi.getTimerCount()).toBe(0);
});

const commandsTo = (link) => link.send.mock.calls.map(([bytes]) => decodeCommand(frameOf(bytes)));

test("a device that hangs up on a request for CFG-3 is asked for CFG-2 from then on, and the client says so", () => {
  const { client, links } = clientOn("tcp://pmu?id=60&cfg=3", (link) => {
    link.onOpen();
    if (commandsTo(link).includes(Command.sendConfig3)) link.onFailure("the other end closed the connection");
    else link.onBytes(Buffer.concat([configBytes(), dataBytes()]));
  });
  vi.advanceTimersByTime(10);
  expect(client.status().problem).toMatch(/asked for CFG-3, so CFG-2 is tried next/);
  vi.advanceTimersByTime(1000);
  expect([client.status().state, client.notes()]).toEqual(["streaming", [expect.stringContaining("remove cfg=3")]]);
  links[1].onFailure("the other end closed the connection");
  vi.advanceTimersByTime(1000);
  expect([links.length, client.status().state]).toEqual([3, "streaming"]);
});

test("a stream that takes no commands says that its configuration has changed, and not that its data has stopped", () => {
  const { client, links } = clientOn("udp://127.0.0.1", (link) => link.onOpen());
  vi.advanceTimersByTime(1);
  links[0].onBytes(Buffer.concat([configBytes(), dataBytes({ stat: 0x400 }), dataBytes()]));
  vi.advanceTimersByTime(30_000);
  expect(client.status().problem).toMatch(/STAT bit 10.*reload/);
});

/** The voltage's angle turns with the frequency, and the current lags it by four degrees. */
function turning(seconds, offsetHz, toUnit, { firstDeg = 1, reportedHz = offsetHz } = {}) {
  const frames = Array.from({ length: 50 * seconds }, (_, index) => {
    const phasors = [0, -4].map((lagDeg) => {
      const deg = firstDeg + lagDeg + (360 * offsetHz * index) / 50 + 0.003 * Math.sin(index ** 2);
      return { magnitude: 1000, angleRad: toUnit * (deg - 360 * Math.round(deg / 360)) };
    });
    const bytes = dataBytes({ phasors, frequencyHz: 50 + reportedHz }, undefined, 1e9 + index / 50);
    // The encoder would wrap an angle that is in degrees.
    for (const [at, { angleRad }] of phasors.entries()) bytes.writeFloatBE(angleRad, 20 + 8 * at);
    bytes.writeUInt16BE(crc(bytes.subarray(0, -2)), bytes.length - 2);
    return bytes;
  });
  return Buffer.concat([configBytes(), ...frames]);
}

const lagDegOf = ({ values }) => ((((values[1] - values[3]) * 180) / Math.PI + 540) % 360) - 180;

test.each([
  ["pass a turn of radians", 0.02, 0],
  ["stay under it, but turn as degrees would", 0.001, 0.001],
])("angles in degrees that start near zero and %s are recognised, and stay so", (_, offsetHz, reportedHz) => {
  const { links, received, client } = clientOn("tcp://pmu?id=60", (link) => link.onOpen());
  vi.advanceTimersByTime(1);
  links[0].onBytes(turning(6, offsetHz, 1, { reportedHz }));
  expect(lagDegOf(received.at(-1))).toBeCloseTo(4, 3);
  links[0].onFailure("reset");
  vi.advanceTimersByTime(1000);
  links[1].onBytes(turning(0.02, 0, 1));
  expect([received.length, lagDegOf(received.at(-1))]).toEqual([301, expect.closeTo(4, 3)]);
  expect(client.notes()).toEqual([expect.stringContaining("degrees")]);
});

test("angles in radians are never taken for degrees", () => {
  const offsetHz = fc.integer({ min: -500, max: 500 }).map((millihertz) => millihertz / 1000);
  fc.assert(
    fc.property(offsetHz, fc.integer({ min: -180, max: 180 }), fc.boolean(), (hz, firstDeg, isFrequencyStuck) => {
      const { links, received, client } = clientOn("tcp://pmu?id=60", (link) => link.onOpen());
      vi.advanceTimersByTime(1);
      links[0].onBytes(turning(8, hz, Math.PI / 180, { firstDeg, reportedHz: isFrequencyStuck ? 0 : hz }));
      client.stop();
      expect(received.filter((sample) => Math.abs(lagDegOf(sample) - 4) > 0.01)).toEqual([]);
    }),
    { numRuns: 40 },
  );
});
