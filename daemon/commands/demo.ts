import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connectAsync } from "mqtt";
import { pino } from "pino";
import { configSchema } from "../../config/schema";
import { startBroker } from "../../drivers/mqtt/broker";
import { startDevice } from "../../drivers/simulator/device";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { TOUR, tourText } from "../../drivers/simulator/tour";
import { startGateway } from "../gateway/gateway";
import { modeText } from "../reports/table";
import type { Publication } from "../reports/topics";
import { interruption } from "./interruption";

/** Fast enough to show a mode in seconds and an alarm in half a minute, and slow enough to read. */
const SPEED = 10;

export async function demo(): Promise<void> {
  const signal = interruption();
  const start = Math.floor(Date.now() / 1000);
  const broker = await startBroker();
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true } as const;
  const device = await startDevice(address, simulatedRecording(TOUR), { speed: SPEED, start, signal });
  const pmuUrl = `tcp://127.0.0.1:${device.port}`;
  console.log(
    `A simulated PMU on ${pmuUrl} plays this grid at ${SPEED} times real speed:\n  ${tourText().join("\n  ")}`,
  );
  console.log(
    `The daemon reads it and publishes to ${broker.url}. A subscriber there receives what follows. Ctrl-C ends it.\n`,
  );

  const subscriber = await connectAsync(broker.url);
  subscriber.on("message", (path, bytes) => {
    try {
      const publication = { topic: path.split("/").at(-1), payload: JSON.parse(bytes.toString()) } as Publication;
      const time = "time" in publication.payload && publication.topic !== "health" ? publication.payload.time : null;
      const stamp = (time === null ? "" : `${Math.round(time - start)} s`).padStart(7);
      for (const line of linesOf(publication)) console.log(`${stamp}  ${path.padEnd(22)} ${line}`);
    } catch {
      console.log(`${path}: a message that is not the daemon's`);
    }
  });
  await subscriber.subscribeAsync("modewatch/demo/+");

  const stateDir = await mkdtemp(join(tmpdir(), "modewatch-demo-"));
  const config = configSchema.parse({ site: "demo", sources: [{ url: pmuUrl }], mqtt: { url: broker.url }, stateDir });
  const gateway = await startGateway(config, pino({ level: "silent" }));
  try {
    await device.done;
  } finally {
    await gateway.stop();
    await subscriber.endAsync(true);
    await broker.close();
    await rm(stateDir, { recursive: true });
  }
}

function linesOf({ topic, payload }: Publication): string[] {
  switch (topic) {
    case "status":
      return [payload.state];
    case "meta":
      return payload.channels.length > 0
        ? [`channels ${payload.channels.map((channel) => channel.name).join(", ")}`]
        : [];
    case "modes":
      return payload.modes.map(modeText);
    case "events": {
      if (payload.type === "command") return [];
      if (payload.type === "step") return [`step of ${payload.step.change} ${payload.step.unit}`];
      if (payload.type !== "ringdown")
        return [`${payload.alarm.level.toUpperCase()} ${payload.type}: ${payload.alarm.message}`];
      const [{ frequencyHz, dampingPct }] = payload.ringdown.modes;
      return [`ringdown at ${frequencyHz.toFixed(3)} Hz, damping ${dampingPct.toFixed(1)}%`];
    }
    default:
      return [];
  }
}
