import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { connect as connectSecurely } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { iec104Protocol } from "../../../drivers/iec104/station";
import { zoneNamed } from "../../../drivers/iec104/time-tag";
import { startScadaServer } from "../../../drivers/scada/server";
import { credentialsIn, handshaker } from "../../../drivers/scada/tls";
import { needs } from "../../support/needs";
import { freePort, until } from "../../support/processes";
import { bytesOf, fakePoints, TIME } from "../../support/scada";
import { certificates } from "../../support/secure-broker";

const [STARTDT, TESTFR] = ["6804 07000000", "6804 43000000"].map(bytesOf);
const STATION = {
  commonAddress: 1,
  k: 12,
  w: 8,
  t1S: 200,
  t2S: 10,
  t3S: 200,
  zone: zoneNamed("UTC"),
  points: fakePoints(),
};

async function serve(options = {}) {
  const [port, problems] = [await freePort(), []];
  const server = startScadaServer(iec104Protocol(STATION), {
    host: "127.0.0.1",
    port,
    masters: [],
    eventCapacity: 100,
    onProblem: (problem) => problems.push(problem),
    ...options,
  });
  onTestFinished(server.close);
  await until(() => server.status().listening);
  function master(localAddress, tls) {
    const socket = (tls ? connectSecurely : connect)({ host: "127.0.0.1", port, localAddress, ...tls }).on(
      "error",
      () => {},
    );
    onTestFinished(() => socket.destroy());
    const state = { socket, heard: "", closed: new Promise((resolve) => socket.once("close", resolve)) };
    socket.on("data", (bytes) => Object.assign(state, { heard: state.heard + bytes.toString("hex") }));
    return state;
  }
  const change = { kind: "binary", index: 0, value: 1, quality: "good", time: TIME, isFrameTime: true };
  return { server, master, problems, raise: () => server.takeChanges([{ change, isFirstValue: false }]) };
}

test("each master has its own queue, with the events from before it first connected", async () => {
  const { server, master, raise } = await serve();
  raise();
  const [first, second] = [master("127.0.0.1"), master("127.0.0.2")];
  for (const { socket } of [first, second]) socket.write(STARTDT);
  await until(() => [first, second].every(({ heard }) => heard.includes("1e010300010064000001")));
  first.socket.write(bytesOf("6804 0100 0400"));
  const queued = () =>
    Object.fromEntries(server.status().masters.map(({ name, queuedEvents }) => [name, queuedEvents]));
  await until(() => queued()["127.0.0.1"] === 0);
  expect(queued()).toEqual({ "127.0.0.1": 0, "127.0.0.2": 1 });
});

test("only listed addresses connect, a group has four connections, and bad input closes only its own", async () => {
  const { server, master, problems } = await serve({ masters: [{ name: "centre", addresses: ["127.0.0.2/31"] }] });
  await master("127.0.0.4").closed;
  const [kept, broken] = [master("127.0.0.2"), master("127.0.0.3")];
  kept.socket.write(TESTFR);
  broken.socket.write("GET / HTTP/1.1\r\n");
  await broken.closed;
  await until(() => kept.heard);
  await Promise.race(Array.from({ length: 4 }, () => master("127.0.0.3").closed));
  kept.socket.write(TESTFR);
  await until(() => kept.heard === "680483000000".repeat(2));
  expect(server.status()).toMatchObject({ masters: [{ name: "centre", connections: 4 }], droppedConnections: 3 });
  expect(problems).toEqual(
    ["not among the masters", "is not IEC 104", "has taken its place"].map((text) => expect.stringContaining(text)),
  );
});

test("a master that floods is held back, while another is answered", async () => {
  const { master } = await serve();
  const [flooder, other] = [master("127.0.0.2"), master("127.0.0.3")];
  flooder.socket.write(Buffer.concat(Array(1_000_000).fill(TESTFR)));
  await until(() => flooder.heard.length > 2 * 18_000);
  other.socket.write(TESTFR);
  await until(() => other.heard);
  expect([flooder.socket.destroyed, flooder.heard.length < 6_000_000]).toEqual([false, true]);
});

test("with TLS, only a master with a certificate from the authority is served", async ({ skip }) => {
  needs(skip, "openssl");
  const path = certificates();
  const files = { certFile: path("broker.crt"), keyFile: path("broker.key"), caFile: path("ca.crt") };
  expect(() => credentialsIn({ ...files, caFile: path("ca.key") }, "dnp3.tls")).toThrow(
    /dnp3.tls.caFile.*no certificate/,
  );
  const { master } = await serve({ secure: handshaker.bind(null, credentialsIn(files, "tls")) });
  const as = (name) => ({
    ca: readFileSync(path("ca.crt")),
    ...(name && { cert: readFileSync(path(`${name}.crt`)), key: readFileSync(path(`${name}.key`)) }),
  });
  const strangers = [master("127.0.0.1", as("stranger")), master("127.0.0.1", as()), master("127.0.0.1")];
  for (const { socket } of strangers) socket.write(TESTFR);
  await Promise.all(strangers.map(({ closed }) => closed));
  expect(strangers.filter(({ heard }) => heard.includes("6804"))).toEqual([]);
  const known = master("127.0.0.1", as("ridge"));
  known.socket.write(TESTFR);
  await once(known.socket, "data");
  expect(known.heard).toBe("680483000000");
});
