import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { gpioDevice } from "../../../drivers/relay/gpio";
import { holdOutput } from "../../../drivers/relay/output";
import { scratchFolder } from "../../support/files";
import { standInGpioset } from "../../support/gpioset";
import { needs } from "../../support/needs";
import { until } from "../../support/processes";

function line(settings = {}) {
  const problems = [];
  const device = gpioDevice({ chip: "gpiochip0", line: 17, activeLow: false, ...settings });
  const output = holdOutput(device, (problem) => problems.push(problem));
  onTestFinished(() => output.close());
  return { ...output, problems };
}

test.for([1, 2])(
  "libgpiod %d: a line follows its level, is never busy, and is released low",
  async (major, { skip }) => {
    needs(skip, "flock");
    const gpio = standInGpioset(major);
    const output = line();
    for (const [level, levels] of [
      [true, "1"],
      [false, "10"],
      [true, "101"],
    ]) {
      output.set([level]);
      await until(() => gpio.levels(17).length >= levels.length);
    }
    await output.close();
    expect(gpio.levels(17)).toBe("1010");
    expect([gpio.isHeld(17), output.problems]).toEqual([false, []]);
  },
);

test("changes that come faster than the line can follow end at the last level, which may be active low", async ({
  skip,
}) => {
  needs(skip, "flock");
  const gpio = standInGpioset(1);
  const output = line({ activeLow: true });
  for (let count = 0; count < 100; count++) output.set([count % 2 === 1]);
  await until(() => gpio.levels(17).length >= 2);
  await output.close();
  expect(gpio.levels(17)).toBe("101");
});

test("a gpioset that fails, or dies later, is reported and started again", async ({ skip }) => {
  needs(skip, "flock");
  const gpio = standInGpioset(2);
  gpio.setBroken(true);
  const output = line();
  output.set([true]);
  await until(() => output.problem());
  expect(output.problem()).toBe("gpioset exited with status 1: gpioset: Permission denied");
  gpio.setBroken(false);
  await until(() => gpio.levels(17) === "1" && output.problem() === null);
  process.kill(gpio.holder(17), "SIGKILL");
  await until(() => gpio.levels(17) === "11");
  expect(output.problems.at(-1)).toBe("gpioset was ended by SIGKILL");
});

test("without gpioset, the problem says what to install", async () => {
  vi.stubEnv("PATH", scratchFolder());
  onTestFinished(() => void vi.unstubAllEnvs());
  const output = line();
  output.set([true]);
  await until(() => output.problem());
  expect(output.problem()).toMatch(/^gpioset was not found; install/);
});

test("the real gpioset takes our arguments, and gets as far as the missing chip", async ({ skip }) => {
  needs(skip, "gpioset");
  const output = line({ chip: join(scratchFolder(), "absent") });
  output.set([true]);
  await until(() => output.problem());
  expect(output.problem()).toMatch(/No such file or directory|cannot find GPIO chip/);
});
