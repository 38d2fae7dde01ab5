import { createSocket } from "node:dgram";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { startClient } from "../../../drivers/c37118/client";
import { parseAddress } from "../../../drivers/links/address";
import { freePort, until } from "../../support/processes";
import { configBytes, dataBytes, streamConfig } from "../../support/streams";

async function clientOn(url) {
  const taps = [];
  const onSample = ({ values }) => taps.push(values[6]);
  const client = startClient(parseAddress(url), { onStream() {}, onNote() {}, onState() {}, onSample });
  onTestFinished(client.stop);
  await until(() => client.status().state === "configuring");
  return { ...client, taps };
}

/** A PMU on its own loopback address. Each frame carries `tap`, by which its sender is known. */
async function pmuAt(host, idCode, toPort) {
  const socket = createSocket("udp4");
  await once(socket.bind(0, host), "listening");
  onTestFinished(() => socket.close());
  const config = streamConfig({ idCode });
  const send = (bytes) => new Promise((resolve) => socket.send(bytes, toPort, "127.0.0.1", resolve));
  return {
    port: socket.address().port,
    async send(tap) {
      await send(configBytes(config));
      // A long frame comes in several datagrams.
      const frame = dataBytes({ analogs: [tap] }, config);
      for (const part of [frame.subarray(0, 20), frame.subarray(20)]) await send(part);
    },
  };
}

test("two PMUs on one port are split by IDCODE, and each goes on without the other", async () => {
  const port = await freePort();
  const [one, two] = [await clientOn(`udp://127.0.0.1:${port}?id=1`), await clientOn(`udp://127.0.0.1:${port}?id=2`)];
  const pmus = [await pmuAt("127.0.0.1", 1, port), await pmuAt("127.0.0.1", 2, port)];
  await Promise.all(pmus.map((pmu, index) => pmu.send(10 + index)));
  await until(() => one.taps.length > 0 && two.taps.length > 0);
  one.stop();
  await pmus[1].send(12);
  await until(() => two.taps.length === 2);
  expect([one.taps, two.taps]).toEqual([[10], [11, 12]]);
  expect(two.status()).toMatchObject({ ignoredFrames: 0, badFrames: 0, strayFrames: null });
});

test.each([
  ["that pmu= names", true],
  ["that is already sending", false],
])("frames of the same IDCODE from a host other than the one %s are dropped and reported", async (_, isNamed) => {
  const port = await freePort();
  const [own, other] = [await pmuAt("127.0.0.2", 1, port), await pmuAt("127.0.0.3", 1, port)];
  const client = await clientOn(`udp://127.0.0.1:${port}?id=1${isNamed ? `&pmu=127.0.0.2:${own.port}` : ""}`);
  if (isNamed) await other.send(0);
  await Promise.all([own.send(1), other.send(2)]);
  await own.send(3);
  await until(() => client.taps.includes(3));
  expect([client.taps, client.status().strayFrames]).toEqual([[1, 3], expect.stringContaining("from 127.0.0.3")]);
});
