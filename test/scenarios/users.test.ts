import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder } from "../support/files";
import { linkOver, startDaemon } from "../support/live";
import { startMosquitto, subscribe } from "../support/mosquitto";
import { needs } from "../support/needs";
import { freePort, MODEWATCH, modewatch, start, until } from "../support/processes";

const PASSWORD = "correct horse";
const OPERATOR = "<b>Olav</b>";
const REASON = '<img src=x onerror="alert(1)"> & so on';

function users(args, input = `${PASSWORD}\r\n`) {
  const command = modewatch("users", ...args);
  command.child.stdin.on("error", () => {}).end(input);
  return command.ended;
}

test("each action at a gateway needs its role, and is recorded with who did it and why", async ({ skip }) => {
  needs(skip, "mosquitto");
  const [port, stateDir, usersFile] = [await freePort(), scratchFolder(), join(scratchFolder(), "users.json")];
  const [broker, [, url], notices] = [await startMosquitto(), await linkOver("tcp"), join(scratchFolder(), "notices")];
  const { received } = await subscribe(broker);
  const config = {
    ...{ stateDir, sources: [{ url }], alarms: { lostData: { onDelayS: 4 } } },
    http: { listen: `127.0.0.1:${port}`, usersFile },
    mqtt: { url: broker.url, commands: { enabled: true } },
    outputs: { command: { argv: ["tee", "-a", notices] } },
    procedures: { data: "1. Call telecom.\n2. Log it." },
  };
  const daemon = await startDaemon(config);
  async function ask(route, token, given) {
    const [path, method] = route.split(" ").reverse();
    const options = { method, headers: { authorization: `Bearer ${token}` }, body: JSON.stringify(given) };
    const response = await fetch(`http://127.0.0.1:${port}${path}`, options);
    return { status: response.status, ...(await response.json()) };
  }
  const event = (isWanted) => until(() => received("events").find(isWanted));

  // The daemon runs without its users file, says so, and takes the file up when it is made.
  await until(() => daemon.output.stdout.includes("no named user can sign in"));
  expect((await ask("/api/overview")).problems).toContainEqual(expect.stringContaining("modewatch users add"));
  expect(await daemon.operate("check")).toMatchObject({ code: 2, stderr: expect.stringContaining("http.usersFile") });
  const sessions = [];
  for (const [name, role] of Object.entries({ vera: "viewer", [OPERATOR]: "operator", eva: "engineer" })) {
    expect((await users(["add", name, "--role", role, "-c", daemon.configPath])).code).toBe(0);
    sessions.push((await ask("POST /api/session", "", { name, password: PASSWORD })).token);
  }
  const [viewer, operator, engineer] = sessions;

  const { id } = (await event(({ type }) => type === "raised")).alarm;
  const acknowledge = { command: "acknowledge", ids: [id], reason: REASON };
  expect((await ask("POST /api/commands", viewer, acknowledge)).status).toBe(403);
  for (const bad of [{ by: "eva" }, { reason: "x".repeat(201) }])
    expect((await ask("POST /api/commands", operator, { ...acknowledge, ...bad })).status).toBe(400);
  expect((await ask("POST /api/commands", operator, acknowledge)).status).toBe(200);
  expect(await event(({ type }) => type === "acknowledged")).toMatchObject({ by: OPERATOR, reason: REASON });
  const signed = { acknowledgedBy: OPERATOR, acknowledgeReason: REASON, procedure: config.procedures.data };
  await until(() => received("alarms").at(-1).alarms[0]?.acknowledgedAt);
  for (const { alarms } of [await ask("/api/alarms"), await ask("/api/overview"), received("alarms").at(-1)])
    expect(alarms).toMatchObject([signed]);
  const notice = await until(
    () => existsSync(notices) && readFileSync(notices, "utf8").match(/.*"event":"acknowledged".*\n/),
  );
  expect(JSON.parse(notice[0])).toMatchObject({ ...signed, by: OPERATOR });

  expect(received("meta").at(-1).acceptsCommands).toBe(true);
  const remote = {
    requestId: "a",
    time: Date.now() / 1000,
    by: "kim",
    command: "shelve",
    id,
    durationS: 600,
    reason: "works",
  };
  const target = ["-h", "127.0.0.1", "-p", `${broker.port}`, "-t", "modewatch/ridge/command"];
  await start(["mosquitto_pub", ...target, "-m", JSON.stringify(remote)]).ended;
  expect(await event(({ by }) => by === "kim")).toMatchObject({ reason: "works", alarm: { shelvedBy: "kim" } });
  const ending = ["shelve", `${id}`, "--end", "--reason", "done", "-c", daemon.configPath];
  await start([...MODEWATCH, ...ending], { env: { ...process.env, SUDO_USER: "nils" } }).ended;
  expect(await event(({ by }) => by === "nils")).toMatchObject({ reason: "done", changes: ["shelf ended"] });

  const { status: _status, ...document } = await ask("/api/thresholds");
  const change = (powerMw) => ({ ...document, thresholds: { ...config.alarms, swing: { floors: { powerMw } } } });
  expect((await ask("PUT /api/thresholds", operator, change(9))).status).toBe(403);
  const token = readFileSync(join(stateDir, "http-token"), "utf8").trim();
  expect((await ask("PUT /api/thresholds", token, change(5000))).status).toBe(200);
  expect((await ask("PUT /api/thresholds", engineer, { ...change(8), reason: "study 7" })).status).toBe(200);
  await event(({ thresholds }) => thresholds?.user === "eva");
  expect(received("events").flatMap(({ thresholds }) => thresholds ?? [])).toMatchObject([
    { by: "127.0.0.1", user: "token", address: "127.0.0.1", reason: null },
    { by: "eva", user: "eva", address: "127.0.0.1", reason: "study 7" },
  ]);
  const { stdout } = await daemon.stop();
  for (const secret of [PASSWORD, ...sessions]) expect(stdout + readFileSync(usersFile)).not.toContain(secret);

  const again = await startDaemon(config);
  const [status, alarms] = await Promise.all([again.operate("status"), again.operate("alarms")]);
  expect(status.stdout).toMatch(
    /override the configuration file's: \S+powerMw is 8 \(file: 5\)\. Last changed on .* by eva \(study 7\)/,
  );
  expect(alarms.stdout).toContain(`acknowledged by ${OPERATOR} (${REASON})`);
  expect(alarms.stdout).toContain(`Procedure for alarm ${id}\n  1. Call telecom.\n  2. Log it.`);
});

test("the users command changes any users file, and refuses bad input with its cause", async () => {
  const path = join(scratchFolder(), "users.json");
  const file = ["--file", path];
  await users(["add", "olav", "--role", "viewer", ...file]);
  const before = readFileSync(path, "utf8");
  const refusals = [
    [["add", "Olav", "--role", "viewer", ...file], "already has the user olav"],
    [["add", "eva", "--role", "viewer", ...file], "8 to 256 characters", "short\n"],
    [["role", "olav", "admin", ...file], "admin is not a role"],
    [["remove", "eva", ...file], "there is no user eva"],
    [["-c", scratchFile("c.yaml", "site: a")], "has no http.usersFile"],
  ];
  for (const [args, words, input] of refusals)
    expect(await users(args, input)).toMatchObject({ code: 2, stderr: expect.stringContaining(words) });
  expect(readFileSync(path, "utf8")).toBe(before);

  await users(["password", "olav", ...file], "another password");
  expect(readFileSync(path, "utf8")).not.toBe(before);
  const { stdout } = await users(["role", "olav", "engineer", "--json", ...file]);
  expect(JSON.parse(stdout)).toEqual({ v: 1, users: [{ name: "olav", role: "engineer" }] });
  await users(["remove", "olav", ...file]);
  expect((await users(file)).stdout).toBe("Users: none\n");
});
