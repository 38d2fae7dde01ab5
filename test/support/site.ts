import { writeFileSync } from "node:fs";
import { onTestFinished } from "vitest";
import { Feed } from "../../daemon/commands/bench/feed";
import { askDaemon } from "../../drivers/control/socket";
import { startDevice } from "../../drivers/simulator/device";
import { scratchFolder } from "./files";
import { startDaemon } from "./live";
import { MODEWATCH, until } from "./processes";
import { scenario } from "./scenario";

export const START = 1_700_000_400;

/** A daemon on one PMU whose frames the test lets through. */
export async function site(settings = {}, story = {}, options = {}) {
  const ending = new AbortController();
  onTestFinished(() => ending.abort());
  const recording = scenario({ seconds: 2000, rateHz: 10, modes: [{ hz: 0.6, dampingPct: 8 }], ...story });
  const feed = new Feed(recording, ending.signal);
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true };
  const { port } = await startDevice(address, feed.recording, { speed: Infinity, start: START, signal: ending.signal });
  const bay = { url: `tcp://127.0.0.1:${port}`, name: "bay" };
  const config = { site: "ridge", stateDir: scratchFolder(), sources: [bay], ...settings };
  const daemon = await startDaemon(config, MODEWATCH, options);
  const ask = (request) => askDaemon(config.stateDir, request);
  // The socket's file exists a moment before it accepts connections, so only an answer shows that it is ready.
  await until(() => ask("status").catch(() => null));
  // A frame is sent now and then, so that on a slow machine the link is not given up between two stretches.
  let untilS = 0;
  const sendTo = (seconds) => {
    untilS = Math.max(untilS, seconds);
    void feed.send(untilS, false);
  };
  const trickle = setInterval(() => sendTo(untilS + 0.1), 500);
  onTestFinished(() => clearInterval(trickle));
  return {
    ...daemon,
    bay,
    ask,
    stateDir: config.stateDir,
    edit: (changes) => writeFileSync(daemon.configPath, JSON.stringify({ ...config, ...changes })),
    async playTo(seconds) {
      sendTo(seconds + 4);
      await until(async () => (await ask("status")).time >= START + seconds);
    },
  };
}
