import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { settingsSchema } from "../../config/schema";
import { Pipeline } from "../../daemon/analysis/pipeline/pipeline";
import { openRecording } from "../../drivers/recordings/formats";
import { scratchFile, scratchFolder } from "./files";
import { startMosquitto, subscribe } from "./mosquitto";
import { shared } from "./needs";
import { freePort, MODEWATCH, modewatch, start, until } from "./processes";

const START = 1_700_000_000;

/** The two ends of a link: the URL that `simulate` serves, and the one that the daemon reads. */
export async function linkOver(transport) {
  const [port, other] = [await freePort(), await freePort()];
  const url = {
    tcp: `tcp://127.0.0.1:${port}?id=7734`,
    udp: `udp://127.0.0.1:${port}?id=7734`,
    "commanded udp": `udp://127.0.0.1:${port}?pmu=127.0.0.1:${other}&id=7734`,
    "tcp with udp data": `tcp://127.0.0.1:${port}?udp=127.0.0.1:${other}&id=7734`,
    // Joined and sent on the loopback interface, so that nothing leaves the machine.
    multicast: `udp://239.255.37.118:${port}?interface=127.0.0.1`,
  }[transport];
  if (url) return [url, url];
  const folder = scratchFolder();
  const ends = ["pmu", "gateway"].map((name) => join(folder, name));
  start(["socat", ...ends.map((end) => `pty,raw,echo=0,link=${end}`)]);
  await until(() => ends.every((end) => existsSync(end)));
  return ends.map(
    (end) => `serial://${end}?baud=115200&id=7734${transport === "listen-only serial" ? "&listen=true" : ""}`,
  );
}

export async function startDaemon(config, command = MODEWATCH, options = {}) {
  const path = scratchFile("modewatch.yaml", JSON.stringify({ site: "ridge", stateDir: scratchFolder(), ...config }));
  const daemon = start([...command, "run", "-c", path], options);
  await until(() => daemon.output.stdout.includes("starting") || daemon.output.stderr);
  expect(daemon.output.stderr).toBe("");
  /** Runs a command such as `ack` against this daemon. */
  const operate = (...args) => modewatch(...args, "-c", path).ended;
  const events = () => daemon.jsonLines().filter((line) => line.seq);
  return { ...daemon, configPath: path, operate, events };
}

/** Reads with mbpoll, a master that we did not write. Empty if it gets no answer. `table` is its -t. */
export async function mbpoll(port, table, first, count) {
  const options = ["-1", "-0", "-B", "-o", "10", "-p", port, "-t", table, "-r", first, "-c", count];
  const { stdout } = await start(["mbpoll", ...options.map(String), "127.0.0.1"]).ended;
  return [...stdout.matchAll(/^\[\d+\]:\s+(\S+)/gm)].map((match) => Number(match[1]));
}

async function modesByTime(path) {
  const [recording, updates] = [await openRecording(path), new Map()];
  const { analysis, channels, alarms } = settingsSchema.parse({});
  const options = { streamNames: ["file"], methods: analysis.methods, channels, alarms, firstAlarmId: 1 };
  const pipeline = new Pipeline(
    options,
    (outcome) => outcome.type === "update" && updates.set(outcome.time, outcome.modes),
  );
  pipeline.setLayout(0, recording.layout);
  for await (const block of recording.blocks) for (const sample of block) pipeline.push(0, sample);
  return updates;
}

/** Plays the New England event into a daemon, and compares what mosquitto_sub receives with what `analyze` gives. */
export async function expectLiveToMatchAnalyze(transport, command = MODEWATCH, options = {}) {
  const recording = shared("events/iso-ne-sub2.csv");
  const offline = JSON.parse((await modewatch("analyze", recording, "--json").ended).stdout);
  const broker = await startMosquitto();
  const { received } = await subscribe(broker);
  const [served, url] = await linkOver(transport);
  const daemon = await startDaemon({ sources: [{ url }], mqtt: { url: broker.url } }, command, options);
  await until(() => received("health").length > 0);
  const simulator = modewatch("simulate", served, recording, "--speed", "20", "--start", `${START}`);

  const events = () => received("events").filter((event) => event.alarm?.kind === "oscillation");
  await until(() => events().some((event) => event.type === "cleared"));
  expect((await simulator.ended).code).toBe(0);
  expect(events().filter((event) => event.type === "raised")).toHaveLength(1);
  const [{ id: _, raisedAt, clearedAt, frequencyHz, dampingPct, ...rest }] = offline.alarms;
  expect(events().at(-1).alarm).toMatchObject({
    ...rest,
    raisedAt: START + raisedAt,
    clearedAt: START + clearedAt,
    frequencyHz: expect.closeTo(frequencyHz, 3),
    dampingPct: expect.closeTo(dampingPct, 1),
  });

  const modes = received("modes").flatMap((document) => document.modes);
  expect(new Set(modes.map((mode) => mode.id))).toEqual(new Set(offline.modes.map((mode) => mode.id)));
  const largest = modes.reduce((a, b) => (b.amplitude > a.amplitude ? b : a));
  expect(largest).toMatchObject({ channel: offline.modes[0].channel, firstSeen: START + offline.modes[0].firstSeen });
  // Which summaries get through depends on the link's pace, so each is compared with the analysis at its own time.
  const updates = await modesByTime(recording);
  for (const document of received("modes").filter(({ time }) => time !== null)) {
    const expected = updates
      .get(document.time - START)
      .map(({ latest, present }) => expect.closeTo((present ?? latest).frequencyHz, 2.5));
    expect(document.modes.map((mode) => mode.frequencyHz)).toEqual(expected);
  }
  expect(received("meta").at(-1).channels).toEqual(offline.input.channels);
  expect(received("health")[0].host.memoryUsedPct).toBeGreaterThan(0);

  expect(await daemon.stop()).toMatchObject({ code: 0, stderr: "" });
  await until(() => received("status").at(-1).state === "offline");
}
