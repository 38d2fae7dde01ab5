import { scratchFile } from "./files";
import { freePort, start, until } from "./processes";

export async function startMosquitto(port?: number, settings = "allow_anonymous true") {
  const chosen = port ?? (await freePort());
  const broker = start([
    "mosquitto",
    "-c",
    scratchFile("mosquitto.conf", `listener ${chosen} 127.0.0.1\nuser root\nlog_type all\n${settings}\n`),
  ]);
  await until(() => broker.output.stderr.includes(" running"));
  return { ...broker, port: chosen, url: `mqtt://127.0.0.1:${chosen}` };
}

/** Runs mosquitto_sub on every topic. `received(topic)` gives the payloads so far of the topics with that ending. */
export async function subscribe(broker) {
  const subscriptions = () => broker.output.stderr.split("Sending SUBACK").length;
  const before = subscriptions();
  const client = start(["mosquitto_sub", "-h", "127.0.0.1", "-p", `${broker.port}`, "-q", "1", "-t", "#", "-F", "%j"]);
  await until(() => subscriptions() > before);
  const messages = () => client.jsonLines();
  const received = (topic) =>
    messages()
      .filter((message) => message.topic.endsWith(`/${topic}`))
      .map(({ payload }) => JSON.parse(payload));
  return { messages, received };
}
