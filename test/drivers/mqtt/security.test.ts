import { copyFileSync, writeFileSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { clientOptions } from "../../../drivers/mqtt/endpoint";
import { needs } from "../../support/needs";
import { until } from "../../support/processes";
import { certificates, PEERS, startShippedBroker } from "../../support/secure-broker";
import { uplinkTo } from "../../support/uplink";

test("an unusable file is named, with its configuration key", ({ skip }) => {
  needs(skip, "openssl");
  const path = certificates();
  writeFileSync(path("empty"), "\n");
  const pair = (cert, key) => ({ certFile: path(cert), keyFile: path(key) });
  for (const [access, message] of [
    [{ passwordFile: path("none") }, /^passwordFile: .*none: no such file/],
    [{ passwordFile: path() }, /not a regular file/],
    [{ passwordFile: path("empty") }, /is empty/],
    [{ passwordEnv: "MODEWATCH_UNSET" }, /^passwordEnv: .*not set/],
    [{ caFile: path("ca.key") }, /^caFile: .*no certificate/],
    [pair("ridge.crt", "ridge.crt"), /^keyFile: .*no private key/],
    [pair("ridge.crt", "broker.key"), /is not the key of the certificate/],
  ])
    expect(() => clientOptions("mqtts://broker", access)).toThrow(message);
  vi.stubEnv("MODEWATCH_SECRET", " a b");
  expect(clientOptions("mqtts://me@[::1]", { passwordEnv: "MODEWATCH_SECRET" })).toMatchObject({
    host: "::1",
    port: 8883,
    username: "me",
    password: " a b",
  });
});

test.for(["3.1.1", "5"])(
  "a client certificate logs in with MQTT %s once it is the right one",
  async (protocolVersion, { skip }) => {
    needs(skip, ...PEERS);
    const { path, certificateUrl, listen } = await startShippedBroker();
    const { received } = await listen("hub");
    const access = {
      protocolVersion,
      caFile: path("ca.crt"),
      certFile: path("stranger.crt"),
      keyFile: path("stranger.key"),
    };
    const { enqueue, problems, uplink } = await uplinkTo(certificateUrl, { access });
    enqueue("1");
    await until(() => problems.length > 0);
    expect(problems[0]).toMatch(/client certificate/);
    for (const kind of ["crt", "key"]) copyFileSync(path(`ridge.${kind}`), path(`stranger.${kind}`));
    await until(() => received("ridge/events").length > 0);
    // The TLS handshakes take kilobytes, and do not count as MQTT bytes.
    expect(uplink.status().mqttBytes).toBeLessThan(500);
  },
);

test("under the shipped rules a site reaches only its own topics, and the hub writes only commands", async ({
  skip,
}) => {
  needs(skip, ...PEERS);
  const { send, listen } = await startShippedBroker();
  const [operator, ridge] = [await listen("operator"), await listen("ridge")];
  for (const topic of ["status", "alarms", "events", "history", "reply", "command"])
    await send("vale", `ridge/${topic}`, 0);
  await send("vale", "vale/command", 0);
  for (const topic of ["ridge/alarms", "ridge/events", "hub/events", "hub/command"]) await send("hub", topic, 0);
  // This uses another site's client id, which must not disconnect that site.
  await send("vale", "vale/events", 1, "-i", "ridge");
  await until(() => operator.messages().length > 0);
  expect(operator.messages().map(({ topic }) => topic)).toEqual(["modewatch/vale/events"]);
  await send("operator", "vale/command", 2);
  await send("operator", "ridge/command", 3);
  await until(() => ridge.messages().length > 0);
  expect(ridge.messages()).toMatchObject([{ topic: "modewatch/ridge/command", payload: "3" }]);
  await send("hub", "ridge/command", 4);
  await until(() => ridge.messages().length > 1);
  expect(ridge.messages()[1]).toMatchObject({ topic: "modewatch/ridge/command", payload: "4" });
});

test("with MQTT 5, an event that the rules deny is kept and reported", async ({ skip }) => {
  needs(skip, ...PEERS);
  const { path, url } = await startShippedBroker();
  const access = { protocolVersion: "5", caFile: path("ca.crt") };
  const { uplink, enqueue, problems } = await uplinkTo(url.replace("//", "//vale:vale-secret@"), { access });
  enqueue("1");
  await until(() => problems.length >= 2);
  expect(problems[1]).toMatch(/ridge.events was refused; check the broker's access rules.*Not authorized/);
  expect(uplink.status()).toMatchObject({ connected: true, queuedEvents: 1 });
});
