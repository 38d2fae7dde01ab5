import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FOR_EVER_MS, slowDisk } from "../../scripts/peers/slow-disk";
import { scratchFolder } from "../support/files";
import { standInGpioset } from "../support/gpioset";
import { linkOver, mbpoll, startDaemon } from "../support/live";
import { startMosquitto, subscribe } from "../support/mosquitto";
import { needs } from "../support/needs";
import { freePort, modewatch, until } from "../support/processes";
import { site } from "../support/site";

const LINE = 17;
const FORCED = { forcing: [{ hz: 0.9, mw: 20, from: 30 }] };

async function siteOn(syncMs, stateDir = scratchFolder()) {
  const gpio = standInGpioset(1);
  const [disk, broker, modbus, http] = [
    slowDisk(scratchFolder()),
    await startMosquitto(),
    await freePort(),
    await freePort(),
  ];
  const { received } = await subscribe(broker);
  disk.setSyncMs(syncMs);
  const settings = {
    stateDir,
    mqtt: { url: broker.url },
    modbus: { listen: `${modbus}` },
    http: { listen: `${http}` },
    outputs: { relays: [{ gpio: { chip: "gpiochip0", line: LINE } }] },
  };
  const daemon = await site(settings, FORCED, { env: { ...process.env, ...disk.env } });
  await daemon.playTo(60);
  await until(async () => gpio.levels(LINE) === "01" && (await mbpoll(modbus, 1, 0, 1))[0] === 1);
  expect((await daemon.ask("health")).links[0]).toMatchObject({ reconnections: 0, quality: { missingSamples: 0 } });
  return { daemon, disk, gpio, received, http };
}

test("with syncs that never return it starts, alarms, publishes from memory, says why, and stops", async ({ skip }) => {
  needs(skip, "cc", "mbpoll", "flock", "mosquitto", "mosquitto_sub");
  const { daemon, gpio, received, http } = await siteOn(FOR_EVER_MS);
  await until(() => received("events").length > 0 && received("health").some(({ storeProblem }) => storeProblem));
  expect((await daemon.operate("status")).stdout).toMatch(
    /Problems\n {2}stateDir: the disk does not answer.*replace it/,
  );
  expect((await (await fetch(`http://127.0.0.1:${http}/api/events`)).json()).events[0]).toEqual(received("events")[0]);
  expect((await daemon.operate("ack", "1")).code).toBe(0);
  await until(() => received("events").some(({ type }) => type === "acknowledged"));
  expect((await daemon.stop()).stdout).toContain("stateDir: the disk does not answer");
  expect([gpio.levels(LINE), received("status").at(-1).state]).toEqual(["010", "offline"]);

  const lastSeq = daemon.events().at(-1).seq;
  const dead = { sources: [{ url: (await linkOver("tcp"))[0] }], alarms: { lostData: { onDelayS: 4 } } };
  const next = await startDaemon({ stateDir: daemon.stateDir, ...dead });
  expect(await until(() => next.events()[0])).toMatchObject({ seq: lastSeq + 1, type: "raised", alarm: { id: 2 } });
});

test("with each sync taking 3 s it alarms, loses no frame, delivers its events, and says that the disk is slow", async ({
  skip,
}) => {
  needs(skip, "cc", "mbpoll", "flock", "mosquitto", "mosquitto_sub");
  const { daemon, received } = await siteOn(3000);
  await until(
    async () => received("events").length > 0 && /takes seconds/.test((await daemon.ask("health")).storeProblem),
  );
  expect(received("events")[0]).toMatchObject({ seq: 1, type: "raised" });
});

test("with a disk that hangs even on reading, it starts, and numbers its events above any that it may have used", async ({
  skip,
}) => {
  needs(skip, "mkfifo");
  const stateDir = scratchFolder();
  // Opening a pipe that nobody writes to never returns.
  execFileSync("mkfifo", [join(stateDir, "issued.json")]);
  const daemon = await site({ stateDir }, FORCED);
  await daemon.playTo(60);
  expect((await until(() => daemon.events()[0])).seq).toBeGreaterThan(1e9);
  expect((await daemon.ask("status")).problems).toContainEqual(expect.stringContaining("did not answer at the start"));
  await daemon.stop();
});

test("a second daemon with the same configuration refuses to start, and leaves the first alone", async () => {
  const first = await site();
  const second = await modewatch("run", "-c", first.configPath).ended;
  expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining("another daemon is using") });
  expect((await first.operate("status")).code).toBe(0);
});
