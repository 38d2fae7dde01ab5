import { expect, test } from "vitest";
import { withoutSecrets } from "../../config/load";
import { configSchema } from "../../config/schema";

const parse = (mqtt) => configSchema.safeParse({ site: "a", sources: [{ url: "tcp://pmu" }], mqtt });
const url = "mqtts://broker";

test("commands are off, and there is no budget, unless asked for", () => {
  const { mqtt } = parse({ url }).data;
  expect([mqtt.commands.enabled, mqtt.budgetBytesPerS, mqtt.protocolVersion]).toEqual([false, undefined, "3.1.1"]);
  expect(parse({ url, protocolVersion: 5 }).data.mqtt.protocolVersion).toBe("5");
});

test.each([
  [{ url: [] }, "url"],
  [{ url: [url, "http://broker"] }, "url"],
  [{ url: [url, "mqtt://broker"], caFile: "ca" }, "url"],
  [{ url, certFile: "c" }, "keyFile"],
  [{ url, passwordFile: "p" }, "username"],
  [{ url, username: "u", passwordFile: "p", passwordEnv: "P" }, "passwordEnv"],
  [{ url, username: "u", passwordEnv: "hunter 2" }, "passwordEnv"],
  [{ url, protocolVersion: 4 }, "protocolVersion"],
  [{}, "url"],
])("%j is refused for its %s", (mqtt, key) =>
  expect(parse(mqtt).error.issues.map(({ path }) => path[1])).toEqual([key]),
);

test("no password in a list is shown", () => {
  const { mqtt } = withoutSecrets(parse({ url: ["mqtt://me:hunter2@a", "mqtt://me:hunter2@b"] }).data);
  expect(mqtt.url).toEqual(["mqtt://me:***@a", "mqtt://me:***@b"]);
});
