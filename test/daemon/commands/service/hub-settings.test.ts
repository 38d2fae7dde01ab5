import { join } from "node:path";
import { expect, test } from "vitest";
import { hubSettings } from "../../../../daemon/commands/service/hub-settings";
import { changeUsers } from "../../../../drivers/http/users-file";
import { scratchFile, scratchFolder } from "../../../support/files";
import { ROOT } from "../../../support/needs";

const MQTT = "mqtt:\n  url: mqtt://127.0.0.1:1\n";
const fileOf = (text) => scratchFile("hub.yaml", text);

test("the example keeps a history, listens on loopback, and lets anyone there read", async () => {
  expect(await hubSettings({ config: join(ROOT, "config/hub-example.yaml") })).toEqual({
    urls: ["mqtt://127.0.0.1:1883"],
    access: {},
    staleS: 660,
    stateDir: "/var/lib/modewatch-hub",
    history: { keepDays: 400, quotaMb: 2048 },
    http: { host: "127.0.0.1", port: 8081, token: null, guardsReads: false, hosts: [] },
  });
});

test("a flag overrides its key, or supplies what the file lacks", async () => {
  const config = fileOf("mqtt: { username: 007, passwordEnv: UNSET, protocolVersion: 5 }\nstaleS: 30\nlogFormat: text");
  const passwordFile = scratchFile("password", "secret");
  expect(await hubSettings({ config, mqtt: ["mqtt://127.0.0.1:2"], passwordFile, stale: 9, json: true })).toMatchObject(
    {
      urls: ["mqtt://127.0.0.1:2"],
      access: { username: "007", passwordFile, passwordEnv: undefined, protocolVersion: "5" },
      staleS: 9,
      logFormat: "json",
    },
  );
});

test("reading is guarded with a token or beyond loopback, and not by users alone", async () => {
  const [usersFile, tokenFile] = [join(scratchFolder(), "users.json"), scratchFile("token", "0123456789abcdef")];
  await changeUsers(usersFile, () => []);
  const guards = async (flags) => (await hubSettings({ mqtt: ["mqtt://127.0.0.1:1"], ...flags })).http.guardsReads;
  expect(await guards({ usersFile })).toBe(false);
  expect(await guards({ usersFile, listen: "0.0.0.0:8080" })).toBe(true);
  expect(await guards({ tokenFile })).toBe(true);
});

test.each([
  [`${MQTT}history:\n  keepdays: 3`, {}, "history.keepdays: unknown key; did you mean keepDays? (line 4)"],
  [`${MQTT}history: { quotaMb: 1 }`, {}, "history.quotaMb: must be at least 8 (line 3)"],
  [`${MQTT}http: { listen: "0.0.0.0:80" }`, {}, "http.tokenFile: is required for an address that others can reach"],
  [`${MQTT}http: { usersFile: /nowhere/users }`, {}, "http.usersFile: /nowhere/users"],
  [`${MQTT}http: 8080`, { listen: "127.0.0.1:80" }, "http: must be a section of keys and values (line 3)"],
  ["stateDir: here", {}, "mqtt.url: write it as"],
  [MQTT, { listen: "here:there" }, "--listen: write it as"],
  [MQTT, { tokenFile: "/nowhere/token" }, "--token-file: /nowhere/token"],
  [null, {}, "--mqtt is required"],
])("the file %j with the flags %j is refused", async (text, flags, message) => {
  await expect(hubSettings({ ...flags, ...(text && { config: fileOf(text) }) })).rejects.toThrow(message);
});
