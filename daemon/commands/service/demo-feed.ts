/** What a subscriber to the demo's broker receives, as lines for a terminal. */
import { connectAsync, type MqttClient } from "mqtt";
import type { Publication } from "../../reports/mqtt/topics";
import { modeText } from "../../reports/text";

/** During an oscillation the modes are published at every update, and would bury the alarms. */
const MODES_EVERY_S = 30;

/** Times are shown as seconds since `start`. */
export async function showFeed(url: string, filter: string, start: number): Promise<MqttClient> {
  const subscriber = await connectAsync(url);
  let modesShownAt = Number.NEGATIVE_INFINITY;
  subscriber.on("message", (path, bytes) => {
    try {
      const publication = { topic: path.split("/").at(-1), payload: JSON.parse(bytes.toString()) } as Publication;
      const time = "time" in publication.payload && publication.topic !== "health" ? publication.payload.time : null;
      if (publication.topic === "modes" && publication.payload.modes.length > 0 && time !== null) {
        if (time - modesShownAt < MODES_EVERY_S) return;
        modesShownAt = time;
      }
      const stamp = (time === null ? "" : `${Math.round(time - start)} s`).padStart(7);
      for (const line of linesOf(publication)) console.log(`${stamp}  ${path.padEnd(22)} ${line}`);
    } catch {
      console.log(`${path}: a message that is not the daemon's`);
    }
  });
  await subscriber.subscribeAsync(filter);
  return subscriber;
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
      if (payload.type === "command" || payload.type === "thresholds") return [];
      if (payload.type === "step") return [`level step of ${payload.step.change} ${payload.step.unit}`];
      if (payload.type !== "ringdown")
        return [`${payload.alarm.level.toUpperCase()} ${payload.type}: ${payload.alarm.message}`];
      const [{ frequencyHz, dampingPct }] = payload.ringdown.modes;
      return [`ringdown at ${frequencyHz.toFixed(3)} Hz, damping ${dampingPct.toFixed(1)}%`];
    }
    default:
      return [];
  }
}
