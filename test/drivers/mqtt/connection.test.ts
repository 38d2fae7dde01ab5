import { once } from "node:events";
import { createServer } from "node:net";
import { generate, parser } from "mqtt-packet";
import { expect, onTestFinished, test } from "vitest";
import { startSubscriber } from "../../../drivers/mqtt/subscriber";
import { until } from "../../support/processes";
import { uplinkTo } from "../../support/uplink";

/** A broker that accepts any CONNECT. `answer` gives its reply to each later packet, if any. */
async function brokerThat(answer = () => undefined) {
  const server = createServer((socket) => {
    const packets = parser().on("packet", (packet) => {
      const reply = packet.cmd === "connect" ? { cmd: "connack", returnCode: 0 } : answer(packet);
      if (reply) socket.write(generate(reply));
    });
    socket.on("data", (bytes) => packets.parse(bytes)).on("error", () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

test("a long message on a slow link is not timed out by the pings that wait behind it", async () => {
  const received = [];
  // This is how a slow link looks to the sender: nothing comes back until two keepalives have passed.
  const broker = await brokerThat((packet) => {
    received.push(packet);
    const isThrough = received.filter(({ cmd }) => cmd === "pingreq").length >= 2;
    const messageId = received.findLast(({ cmd }) => cmd === "publish")?.messageId;
    return isThrough && packet.cmd !== "disconnect" ? { cmd: "puback", messageId } : undefined;
  });
  const { uplink, enqueue, problems } = await uplinkTo(`mqtt://${broker}`, { keepaliveS: 2 });
  enqueue("0".repeat(50_000));
  await until(() => uplink.status().queuedEvents === 0 || problems.length > 0);
  expect(problems).toEqual([]);
});

test("a password without a user is not blamed on the broker", async () => {
  const url = `mqtt://:hunter2@${await brokerThat()}`;
  const { problems } = await uplinkTo(url);
  const hubProblems = [];
  const onState = (problem) => hubProblems.push(problem);
  onTestFinished(
    startSubscriber({ url, access: {}, filters: { queued: "t", retained: [] }, maxPacketBytes: 1000, onState }).close,
  );
  await until(() => problems.length > 0 && hubProblems.length > 0);
  for (const [problem] of [problems, hubProblems]) expect(problem).toMatch(/^mqtt:[/\d.:]+ Username is required/);
});
