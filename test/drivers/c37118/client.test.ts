import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { startClient } from "../../../drivers/c37118/client";
import { parseAddress } from "../../../drivers/links/address";
import { configBytes, dataBytes } from "../../support/streams";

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
