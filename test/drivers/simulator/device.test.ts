import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { startDevice } from "../../../drivers/simulator/device";
import { simulatedRecording } from "../../../drivers/simulator/grid";

test("a device on a shared clock plays to its end although nobody receives it", async () => {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const address = { transport: "tcp", host: "127.0.0.1", port: 0, idCode: null, commanded: true } as const;
  const recording = simulatedRecording({ seed: 1, seconds: 20, modes: [] });
  // The clock began a minute ago, so every frame is due already.
  const clock = Promise.resolve(performance.now() - 60_000);
  const { port, done } = await startDevice(address, recording, { speed: 1, clock, signal: stop.signal });
  await done;
  const refusal = await new Promise((resolve) => connect(port, "127.0.0.1").on("error", resolve));
  expect(refusal).toMatchObject({ code: "ECONNREFUSED" });
});
