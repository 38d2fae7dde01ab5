import { expect, test } from "vitest";
import { scratchFolder } from "../support/files";
import { expectLiveToMatchAnalyze, linkOver, startDaemon } from "../support/live";
import { startMosquitto, subscribe } from "../support/mosquitto";
import { needs } from "../support/needs";
import { modewatch, until } from "../support/processes";

test.for(["tcp", "udp", "serial"])(
  "a real event over %s reaches mosquitto_sub as analyze gives it",
  async (transport, { skip }) => {
    needs(skip, "recordings", "mosquitto", "mosquitto_sub", "socat");
    await expectLiveToMatchAnalyze(transport);
  },
);

const loggedEvents = (daemon) => daemon.jsonLines().filter((line) => line.seq);

test("with no broker, two streams make one alarm in the log, and a lost one is alarmed until it returns", async () => {
  const urls = [(await linkOver("tcp"))[0], (await linkOver("tcp"))[0]];
  const simulate = (url, start) => modewatch("simulate", url, "--speed", "20", "--start", `${start}`);
  const simulators = urls.map((url) => simulate(url, 1e9));
  await until(() => simulators.every((simulator) => simulator.output.stdout.includes("Playing")));
  const daemon = await startDaemon({ sources: urls.map((url, index) => ({ url, name: `bay-${index}` })) });
  const alarms = (kind, type) =>
    loggedEvents(daemon).filter((event) => event.alarm?.kind === kind && event.type === type);

  await until(() => alarms("oscillation", "cleared").length > 0);
  expect(alarms("oscillation", "raised")).toMatchObject([{ alarm: { frequencyHz: expect.closeTo(0.77, 1) } }]);
  expect(daemon.jsonLines().findLast((line) => line.channels).channels).toHaveLength(16);

  await Promise.all(simulators.map((simulator) => simulator.stop("SIGKILL")));
  const lost = () => alarms("data", "raised").filter(({ alarm }) => alarm.message.includes("ECONNREFUSED"));
  await until(() => lost().length > 0);
  const name = /bay-\d/.exec(lost()[0].alarm.message)[0];
  simulate(urls[Number(name.at(-1))], 1e9 + 5000);
  await until(() => alarms("data", "cleared").some(({ alarm }) => alarm.id === lost()[0].alarm.id));
});

test("state is retained, a crash sends the will, and events are numbered on after it", async ({ skip }) => {
  needs(skip, "mosquitto", "mosquitto_sub");
  const broker = await startMosquitto();
  const { received } = await subscribe(broker);
  const [url] = await linkOver("tcp");
  const config = {
    sources: [{ url }],
    mqtt: { url: broker.url },
    stateDir: scratchFolder(),
    alarms: { lostData: { onDelayS: 4 } },
  };

  const first = await startDaemon(config);
  await until(
    () =>
      received("events").length === 1 && received("alarms").at(-1).alarms.length === 1 && received("health").length > 0,
  );
  await first.stop("SIGKILL");
  await until(() => received("status").at(-1).state === "offline");

  const late = await subscribe(broker);
  await until(() => late.messages().length === 5);
  expect(
    late
      .messages()
      .map(({ topic, retain }) => `${topic} ${retain}`)
      .sort(),
  ).toEqual(["alarms", "health", "meta", "modes", "status"].map((topic) => `modewatch/ridge/${topic} 1`));
  expect(late.received("health")[0].links).toMatchObject([
    { name: url, dataFrames: 0, problem: expect.stringContaining("ECONNREFUSED") },
  ]);

  const second = await startDaemon({ ...config, sources: [{ url }, { url: (await linkOver("tcp"))[0] }] });
  await until(() => received("events").some(({ alarm }) => alarm.id === 2));
  await second.operate("ack", "1");
  await until(() => received("events").some(({ type }) => type === "acknowledged"));
  // An event that was in flight at the kill arrives twice, unchanged.
  const distinct = new Map(received("events").map((event) => [JSON.stringify(event), event]));
  expect([...distinct.values()]).toMatchObject([
    { v: 1, seq: 1, type: "raised", alarm: { id: 1, kind: "data" } },
    { v: 1, seq: 2, type: "raised", alarm: { id: 2, kind: "data" } },
    { v: 1, seq: 3, type: "acknowledged", alarm: { id: 1, kind: "data" } },
  ]);
});

test("the demo needs nothing, and shows a mode and an alarm early in its tenfold clock", async () => {
  const demo = modewatch("demo");
  await until(() => demo.output.stdout.includes("ALARM raised"));
  const secondOf = (pattern) =>
    Number.parseInt(
      demo.lines().find((line) => pattern.test(line)),
      10,
    );
  expect(secondOf(/demo\/modes +mode 1: 0\.4[12]\d Hz/)).toBeLessThan(60);
  expect(secondOf(/demo\/events +ALARM raised: 0\.77 Hz/)).toBeLessThan(400);
  expect(await demo.stop("SIGINT")).toMatchObject({ code: 0, stderr: "" });
});
