import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { columnsOf, inDegrees } from "../../drivers/recordings/layout-columns";
import { writerFor } from "../../drivers/recordings/writers";
import { scratchFile, scratchFolder } from "../support/files";
import { standInGpioset } from "../support/gpioset";
import { linkOver, mbpoll, startDaemon } from "../support/live";
import { startMosquitto, subscribe } from "../support/mosquitto";
import { needs } from "../support/needs";
import { freePort, modewatch, until } from "../support/processes";
import { oscillations, scenario } from "../support/scenario";

const START = 1_700_000_000;
const FORCED = { seconds: 140, forcing: [{ hz: 0.77, mw: 18, from: 70 }] };
const [ALARM_LINE, HORN_LINE, HEALTH_LINE] = [17, 18, 19];
const Bit = { alarm: 0, data: 2, unacknowledged: 3, valid: 4, shelved: 9, fault: 10 };

/** Serves a scenario as a PMU at twenty times real speed, and ends with it. */
async function play(url, options, start = START) {
  const { layout, blocks } = scenario(options);
  const columns = columnsOf(layout);
  const samples = [];
  for await (const block of blocks) samples.push(...inDegrees(block, columns));
  const [path] = await writerFor(join(scratchFolder(), "grid.csv"))({ columns, blocks: [samples] });
  return modewatch("simulate", url, path, "--speed", "20", "--start", `${start}`).ended;
}

async function site(settings = {}) {
  const [url] = await linkOver("tcp");
  const port = await freePort();
  const told = join(scratchFolder(), "told");
  const relay = (line, own) => ({ gpio: { chip: "gpiochip0", line }, ...own });
  const config = {
    sources: [{ url, name: "bay" }],
    stateDir: scratchFolder(),
    modbus: { listen: `127.0.0.1:${port}` },
    outputs: {
      relays: [
        relay(ALARM_LINE),
        relay(HORN_LINE, { releaseOnAcknowledge: true }),
        relay(HEALTH_LINE, { follows: "health" }),
      ],
      command: { argv: ["tee", "-a", told] },
    },
    ...settings,
  };
  return {
    url,
    port,
    config,
    bits: () => mbpoll(port, 1, 0, 16),
    told: () =>
      existsSync(told)
        ? readFileSync(told, "utf8")
            .split("\n")
            .slice(0, -1)
            .map((line) => JSON.parse(line))
        : [],
  };
}

const oscillationEvents = (daemon) => daemon.events().filter(({ alarm }) => alarm?.kind === "oscillation");

test("with the broker off, mbpoll reads the alarm, the relay switches, and the operator can quiet it", async ({
  skip,
}) => {
  needs(skip, "mbpoll", "flock");
  const gpio = standInGpioset(1);
  const { url, port, config, bits, told } = await site({ mqtt: { url: `mqtt://127.0.0.1:${await freePort()}` } });
  const daemon = await startDaemon(config);
  await until(async () => (await mbpoll(port, 3, 1, 1))[0] >= 2 && gpio.levels(HEALTH_LINE));
  expect((await bits()).slice(0, 2)).toEqual([0, 0]);
  expect([(await bits())[Bit.valid], gpio.levels(HEALTH_LINE)]).toEqual([0, "0"]);

  const played = play(url, FORCED);
  await until(async () => (await bits())[Bit.alarm] === 1 && gpio.levels(ALARM_LINE) === "01");
  await played;
  const { id } = oscillationEvents(daemon)[0].alarm;
  expect(await mbpoll(port, 3, 10, 5)).toEqual([0, id, 1, 2, expect.closeTo(770, -1.5)]);
  expect((await mbpoll(port, "4:float", 16, 1))[0]).toBeCloseTo(18, -1);
  await until(() => gpio.levels(HEALTH_LINE).startsWith("010"));

  expect((await daemon.operate("alarms")).stdout).toMatch(new RegExp(`${id} +alarm .* active, unacknowledged +0\\.7`));
  expect(await daemon.operate("ack", `${id}`)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Acknowledged"),
  });
  await until(() => gpio.levels(HORN_LINE) === "010");
  expect(gpio.levels(ALARM_LINE)).toBe("01");

  await daemon.operate("shelve", `${id}`, "--for", "2h");
  await until(() => gpio.levels(ALARM_LINE) === "010");
  expect(await bits()).toMatchObject({ [Bit.alarm]: 0, [Bit.shelved]: 1 });
  await daemon.operate("shelve", `${id}`, "--for", "1s");
  await until(() => gpio.levels(ALARM_LINE) === "0101");

  // The stream has ended, which must not clear the oscillation.
  await until(async () => (await bits())[Bit.data] === 1);
  expect(await bits()).toMatchObject({ [Bit.alarm]: 1, [Bit.valid]: 0, [Bit.fault]: 0 });
  expect(await daemon.stop()).toMatchObject({ code: 0, stderr: "" });
  expect([gpio.levels(ALARM_LINE), gpio.levels(HEALTH_LINE).at(-1)]).toEqual(["01010", "0"]);

  const unshelved = daemon.events().filter(({ alarm }) => alarm?.shelvedUntil === null);
  expect(told()).toEqual(
    unshelved.map(({ alarm, type, seq, changes, by, reason }) => ({
      ...alarm,
      changes,
      by,
      reason,
      event: type,
      seq,
      site: "ridge",
    })),
  );
  expect(oscillationEvents(daemon).filter(({ alarm }) => alarm.shelvedUntil !== null)).toHaveLength(2);
});

test.for([1, 2])(
  "after kill -9, the alarm is back before any frame, and clears under its id (libgpiod %d)",
  async (major, { skip }) => {
    needs(skip, "mbpoll", "flock", "setpriv", "mosquitto", "mosquitto_sub");
    const gpio = standInGpioset(major);
    const broker = await startMosquitto();
    const { url, config, bits } = await site({ alarms: { lostData: { onDelayS: 3600 } } });
    const first = await startDaemon(config);
    await play(url, FORCED);
    await until(() => gpio.levels(ALARM_LINE).endsWith("1") && existsSync(join(config.stateDir, "levels.json")));
    const [{ id, raisedAt, acknowledgedAt }] = JSON.parse(
      (await first.operate("ack", "--all", "--json")).stdout,
    ).changed;
    await first.stop("SIGKILL");
    await until(() => !gpio.isHeld(ALARM_LINE));
    expect(await first.operate("alarms")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("no daemon is listening"),
    });

    const before = gpio.levels(ALARM_LINE);
    const { received } = await subscribe(broker);
    const second = await startDaemon({ ...config, mqtt: { url: broker.url } });
    await until(() => received("health").length > 0 && gpio.levels(ALARM_LINE) !== before);
    expect(gpio.levels(ALARM_LINE)).toBe(`${before}1`);
    expect(received("alarms")[0].alarms).toMatchObject([{ id, raisedAt, acknowledgedAt, clearedAt: null }]);
    expect(await bits()).toMatchObject({ [Bit.alarm]: 1, [Bit.unacknowledged]: 0, [Bit.valid]: 0 });
    expect(received("health")[0]).toMatchObject({
      outputs: { relays: [{ energised: true, problem: null }, { energised: false }, {}], modbus: { listening: true } },
      captures: { beforeS: 300, problem: null },
      controlProblem: null,
    });
    expect((await second.operate("alarms")).code).toBe(0);

    await play(url, { seconds: 160, forcing: [{ hz: 0.77, mw: 18, from: 0, to: 70 }] }, START + 200);
    await until(
      () =>
        oscillationEvents(second).some(({ type }) => type === "cleared") && gpio.levels(ALARM_LINE) === `${before}10`,
    );
    expect(new Set(oscillationEvents(second).map(({ alarm }) => alarm.id))).toEqual(new Set([id]));
    expect(oscillationEvents(second).at(-1).alarm).toMatchObject({ raisedAt, acknowledgedAt });
    expect(oscillationEvents(second).at(-1).alarm.clearedAt).toBeGreaterThan(START + 270);
  },
);

test("a shelf survives a restart", async () => {
  const config = {
    sources: [{ url: (await linkOver("tcp"))[0] }],
    stateDir: scratchFolder(),
    alarms: { lostData: { onDelayS: 4 } },
  };
  const first = await startDaemon(config);
  await until(() => first.events().length > 0);
  const { alarms } = JSON.parse((await first.operate("shelve", "1", "--json")).stdout);
  expect(alarms).toMatchObject([{ id: 1, shelvedUntil: expect.any(Number) }]);
  await first.stop();
  const second = await startDaemon(config);
  await until(() => existsSync(join(config.stateDir, "control.sock")));
  expect(JSON.parse((await second.operate("alarms", "--json")).stdout).alarms).toEqual(alarms);
  expect((await second.operate("shelve", "1", "--end")).stdout).toMatch(/active, unacknowledged {2}/);
  expect(await second.operate("ack", "99")).toMatchObject({ code: 2, stderr: expect.stringContaining("the id 99") });
});

test("analyze shows the same ringdown, oscillation and channels in the captures", async () => {
  const [url] = await linkOver("tcp");
  const settings = { stateDir: scratchFolder(), channels: [{ source: "bay", match: "SIM.North", name: "Tie" }] };
  const daemon = await startDaemon({ sources: [{ url, name: "bay" }], ...settings });
  await play(url, { seconds: 220, kicks: [{ at: 40, mw: 60 }], forcing: [{ hz: 0.77, mw: 18, from: 150 }] });
  await until(() => oscillationEvents(daemon).length > 0);
  await daemon.stop();

  const folder = join(settings.stateDir, "captures");
  const analyzed = async (cause) => {
    const name = readdirSync(folder).find((own) => own.includes(cause) && own.endsWith("-01-bay.cfg"));
    const config = scratchFile("settings.yaml", JSON.stringify(settings));
    return JSON.parse((await modewatch("analyze", join(folder, name), "-c", config, "--json").ended).stdout);
  };
  const { id, raisedAt, frequencyHz, channel } = oscillationEvents(daemon)[0].alarm;
  const replayed = await analyzed(`alarm${id}`);
  expect(replayed.input.channels.map(({ name }) => name)).toEqual(
    daemon.jsonLines().findLast((line) => line.channels).channels,
  );
  expect(channel).toBe("Tie.P");
  expect(oscillations(replayed)).toMatchObject([{ raisedAt, channel, frequencyHz: expect.closeTo(frequencyHz, 1) }]);
  const { start, modes } = daemon.events().find(({ ringdown }) => ringdown).ringdown;
  const [ringdown] = (await analyzed("ringdown")).ringdowns;
  expect([ringdown.start, ringdown.modes[0].dampingPct]).toEqual([start, expect.closeTo(modes[0].dampingPct, 1)]);
});

test("without a disk, the alarm still reaches the relay and the RTU, which also sees the fault", async ({ skip }) => {
  needs(skip, "mbpoll", "flock");
  const gpio = standInGpioset(1);
  const blocked = join(scratchFolder(), "file");
  writeFileSync(blocked, "");
  const { url, config, bits } = await site({ stateDir: join(blocked, "state") });
  const daemon = await startDaemon(config);
  await play(url, FORCED);
  await until(() => gpio.levels(ALARM_LINE).endsWith("1"));
  expect(await bits()).toMatchObject({ [Bit.alarm]: 1, [Bit.fault]: 1 });
  const { code, stdout } = await daemon.stop();
  expect(code).toBe(0);
  for (const words of ["alarms will not survive", "a capture was not saved", "control socket"])
    expect(stdout).toContain(words);
});

test.each([
  [["shelve", "1", "--for", "25h"], "from 1s to 24h"],
  [["shelve", "1", "--for", "30"], "with its unit"],
  [["ack"], "or --all"],
  [["ack", "1", "--all"], "or --all"],
  [["ack", "one"], "whole number"],
])("%j is bad usage", async (args, words) => {
  const config = scratchFile("modewatch.yaml", `stateDir: ${scratchFolder()}`);
  expect(await modewatch(...args, "-c", config).ended).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(words),
  });
});
