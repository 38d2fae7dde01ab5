import { once } from "node:events";
import { connect, createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { startModbusServer } from "../../../drivers/modbus/server";
import { needs } from "../../support/needs";
import { freePort, start, until } from "../../support/processes";

const READ_ONE = Buffer.from("000100000006010300000001", "hex");
const READ_ALL = Buffer.from("00010000000601030000007d", "hex");
const image = { bits: [], registers: new Uint16Array(125).fill(7) };

function serve(port, limits, onProblem = expect.unreachable) {
  const server = startModbusServer({ host: "127.0.0.1", port }, () => image, onProblem, limits);
  onTestFinished(() => server.close());
  return server;
}

async function listening(limits) {
  const port = await freePort();
  const server = serve(port, limits);
  await until(() => server.status().listening);
  return { ...server, port };
}

async function master(port) {
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  socket.resume();
  const ask = async (request = READ_ONE) => {
    socket.write(request);
    return (await once(socket, "data"))[0].subarray(7).toString("hex");
  };
  return { socket, ask, cut: () => until(() => socket.destroyed) };
}

test("mbpoll's write is refused as an illegal function", async ({ skip }) => {
  needs(skip, "mbpoll");
  const { port } = await listening();
  const { stderr } = await start(["mbpoll", "-o", "10", "-p", `${port}`, "127.0.0.1", "5"]).ended;
  expect(stderr).toContain("Illegal function");
});

test("junk ends its own connection and no other", async () => {
  const server = await listening();
  const [rtu, stranger] = [await master(server.port), await master(server.port)];
  stranger.socket.write("GET / HTTP/1.1\r\n\r\n");
  await stranger.cut();
  expect(await rtu.ask()).toBe("03020007");
  expect(server.status()).toMatchObject({ connections: 1, requests: 1, droppedConnections: 1 });
});

test("a full server drops a silent connection for a new one, but never a working connection", async () => {
  const { port } = await listening({ connections: 2 });
  const rtu = await master(port);
  await rtu.ask();
  const [mute, second] = [await master(port), await master(port)];
  await second.ask();
  await mute.cut();
  await (await master(port)).cut();
  expect(await rtu.ask()).toBe("03020007");
});

test("a connection that never finishes a request is cut, though bytes keep coming", async () => {
  const server = await listening({ idleMs: 200 });
  const slow = await master(server.port);
  slow.socket.write(Buffer.from("0001000000fe", "hex"));
  const drip = setInterval(() => slow.socket.write("x"), 50);
  await slow.cut().finally(() => clearInterval(drip));
  expect(server.status()).toMatchObject({ requests: 0, droppedConnections: 1 });
});

test("a master that polls too fast is told busy, and then cut", async () => {
  const { port } = await listening({ requestsPerWindow: 2, windowMs: 1e6 });
  const hasty = await master(port);
  for (const answer of ["03020007", "03020007", "8306", "8306"]) expect(await hasty.ask()).toBe(answer);
  hasty.socket.write(READ_ONE);
  await hasty.cut();
});

test("a master that does not read its answers is cut", async () => {
  const server = await listening({ requestsPerWindow: 1e9 });
  const { socket } = await master(server.port);
  socket.pause().write(Buffer.concat(Array(200_000).fill(READ_ALL)));
  await until(() => server.status().droppedConnections === 1);
  expect(server.status().requests).toBeLessThan(200_000);
});

test("a busy port is reported, and taken once it is free", async () => {
  const other = createServer().listen(0, "127.0.0.1");
  await once(other, "listening");
  const { port } = other.address();
  const problems = [];
  const server = serve(port, {}, (problem) => problems.push(problem));
  await until(() => problems.length > 0);
  expect(server.status()).toMatchObject({ listening: false, problem: expect.stringContaining("EADDRINUSE") });
  other.close();
  await until(() => server.status().problem === null);
  expect(await (await master(port)).ask()).toBe("03020007");
});
