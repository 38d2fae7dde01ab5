import { chmodSync, existsSync, lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { needsRole } from "../../../drivers/http/answer";
import { Attempts } from "../../../drivers/http/attempts";
import { DECOY, hashPassword, isPasswordOf } from "../../../drivers/http/passwords";
import { serveHttp } from "../../../drivers/http/server";
import { MAX_SESSIONS, SESSION_S, Sessions } from "../../../drivers/http/sessions";
import { changeUsers, readUsers } from "../../../drivers/http/users-file";
import { scratchFolder } from "../../support/files";
import { freePort, until } from "../../support/processes";

const PASSWORD = "blå: himmel";
const scrypt = await hashPassword(PASSWORD);
const user = (name, role = "operator") => ({ name, role, scrypt });
const newPath = () => join(scratchFolder(), "users.json");

async function served() {
  const [port, usersFile] = [await freePort(), newPath()];
  await changeUsers(usersFile, () => [user("vera", "viewer"), user("olav"), user("eva", "engineer")]);
  const whoAsks = ({ user }) => ({ body: user });
  const routes = new Map([
    ["/read", whoAsks],
    ["/secret", needsRole("engineer", whoAsks)],
    ["POST /operate", needsRole("operator", whoAsks)],
    ["POST /unmarked", whoAsks],
  ]);
  const access = { token: null, usersFile, guardsReads: true, hosts: null };
  const server = serveHttp(routes, { host: "127.0.0.1", port, ...access, onProblem: () => {} });
  onTestFinished(() => server.close());
  await new Promise((resolve) => setImmediate(resolve));
  async function ask(route, authorization = "", given = {}) {
    const [path, method = "GET"] = route.split(" ").reverse();
    const body = method === "POST" ? JSON.stringify(given) : undefined;
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, headers: { authorization }, body });
    return { status: response.status, ...(await response.json()) };
  }
  const attempt = (name, password = PASSWORD) => ask("POST /api/session", "", { name, password });
  const signIn = async (name) => `Bearer ${(await attempt(name)).token}`;
  return { server, usersFile, ask, attempt, signIn };
}

describe("a server with named users", () => {
  test("lets each role do its own work and no more, and gives no user another's cached answer", async () => {
    const { ask, signIn } = await served();
    const routes = ["/secret", "/read", "POST /operate", "POST /unmarked"];
    const statuses = async (session) =>
      (await Promise.all(routes.map((route) => ask(route, session)))).map(({ status }) => status);
    const [eva, olav, vera] = await Promise.all(["eva", "olav", "vera"].map(signIn));
    expect(await statuses(eva)).toEqual([200, 200, 200, 200]);
    expect(await statuses(olav)).toEqual([403, 200, 200, 403]);
    expect(await statuses(vera)).toEqual([403, 200, 403, 403]);
    expect(await statuses("")).toEqual([401, 401, 401, 401]);
    expect(await Promise.all([eva, vera].map((session) => ask("/read", session)))).toMatchObject([
      { name: "eva" },
      { name: "vera" },
    ]);
    expect((await ask("POST /operate", vera)).error).toBe("vera has the role viewer, and this needs the role operator");
  });

  test("says who is signed in, takes HTTP Basic, and ends a session on request", async () => {
    const { ask, signIn } = await served();
    expect(await ask("/api/session")).toEqual({ status: 200, v: 1, user: null, hasUsers: true, hasToken: false });
    const session = await signIn("olav");
    expect((await ask("/api/session", session)).user).toEqual({ name: "olav", role: "operator" });
    await ask("DELETE /api/session", session);
    expect((await ask("/read", session)).status).toBe(401);
    const basic = (text) => ask("/read", `Basic ${Buffer.from(text).toString("base64")}`);
    expect(await basic(`vera:${PASSWORD}`)).toMatchObject({ status: 200, name: "vera" });
    for (const text of ["vera:wrong", "vera"]) expect((await basic(text)).status).toBe(401);
  });

  test("answers a wrong name as it does a wrong password, and stops a run of guesses", async () => {
    const { ask, attempt } = await served();
    expect(await attempt("nobody")).toEqual(await attempt("olav", "wrong"));
    expect((await ask("POST /api/session", "", { name: 7 })).status).toBe(400);
    await until(async () => (await attempt("olav", "wrong")).status === 429);
    expect((await attempt("eva")).status).toBe(200);
  });

  test("follows its file, and ends only the sessions of the users who were changed", async () => {
    const { server, usersFile, ask, attempt, signIn } = await served();
    const sessions = await Promise.all(["vera", "olav", "eva"].map(signIn));
    const statuses = async () =>
      (await Promise.all(sessions.map((session) => ask("/read", session)))).map(({ status }) => status);
    await changeUsers(usersFile, () => [user("vera", "viewer"), user("olav", "viewer"), user("nils")]);
    await until(async () => (await statuses())[2] === 401);
    expect(await statuses()).toEqual([200, 401, 401]);
    await changeUsers(usersFile, (users) => users.with(0, { ...users[0], scrypt: DECOY }));
    await until(async () => (await statuses())[0] === 401);

    const nils = await signIn("nils");
    expect((await ask("/read", nils)).status).toBe(200);
    writeFileSync(usersFile, "{");
    expect(await until(server.problem)).toMatch(/^no named user can sign in: .*users\.json: it is not JSON/);
    expect([(await ask("/read", nils)).status, (await attempt("nils")).status]).toEqual([401, 503]);
  });
});

test("a password has its own salt each time, and matches however its accents were typed", async () => {
  expect((await hashPassword(PASSWORD)).hash).not.toBe(scrypt.hash);
  expect(await isPasswordOf(scrypt, PASSWORD.normalize("NFD"))).toBe(true);
});

test("an operator's session ends after a shift, and a viewer's only when it is no longer used", () => {
  const sessions = new Sessions();
  for (const role of ["operator", "viewer"]) sessions.start(role, user(role, role), 0);
  const namesAt = (timeS) => ["operator", "viewer"].flatMap((secret) => sessions.userOf(secret, timeS)?.name ?? []);
  expect([SESSION_S - 1, SESSION_S, 2 * SESSION_S].map(namesAt)).toEqual([["operator", "viewer"], ["viewer"], []]);
});

test("a user's oldest session makes room, and nobody else's", () => {
  const sessions = new Sessions();
  sessions.start("other", user("eva"), 0);
  for (let count = 0; count <= MAX_SESSIONS.oneUser; count++) sessions.start(`${count}`, user("olav"), 0);
  expect(["other", "0", "1"].map((secret) => sessions.userOf(secret, 1)?.name)).toEqual(["eva", undefined, "olav"]);
});

test("five wrong guesses make that address wait, without locking the user out elsewhere", async () => {
  let timeS = 0;
  const [attempts, wrong, right] = [new Attempts(() => timeS), vi.fn(async () => false), async () => true];
  const results = await Promise.all(Array.from({ length: 7 }, () => attempts.run("a", "olav", wrong)));
  expect([wrong.mock.calls.length, results.at(-1)]).toEqual([5, { waitS: 10 }]);
  expect(await attempts.run("b", "olav", right)).toBe(true);
  timeS = 10;
  expect(await attempts.run("a", "olav", right)).toBe(true);
});

describe("the users file", () => {
  test("is made with mode 640, and keeps its mode and a link to it", async () => {
    const [path, link] = [newPath(), newPath()];
    await changeUsers(path, () => [user("olav")]);
    expect(statSync(path).mode & 0o777).toBe(0o640);
    chmodSync(path, 0o600);
    symlinkSync(path, link);
    await changeUsers(link, (users) => [...users, user("eva")]);
    expect([statSync(path).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([0o600, true]);
    expect(await readUsers(path)).toEqual([user("olav"), user("eva")]);
  });

  test("is left as it was by a change that fails, or that meets another", async () => {
    const path = newPath();
    await changeUsers(path, () => [user("olav")]);
    const before = readFileSync(path, "utf8");
    await expect(changeUsers(path, (users) => [...users, ...users])).rejects.toThrow("a name is there twice");
    expect(existsSync(`${path}.new`)).toBe(false);
    writeFileSync(`${path}.new`, "");
    await expect(changeUsers(path, () => [])).rejects.toThrow("another change is under way");
    expect(readFileSync(path, "utf8")).toBe(before);
  });

  test.each([
    [{ v: 2, users: [] }, 0o600, "v: must be 1; a later release"],
    [[], 0o600, "it must be a JSON object"],
    [{ v: 1, users: [user("olav", "admin")] }, 0o600, "users.0.role: must be one of viewer, operator, engineer"],
    [{ v: 1, users: [user("Token")] }, 0o600, "users.0.name: is kept for"],
    [{ v: 1, users: [user("a\u001b[2J")] }, 0o600, "users.0.name: must be 1 to 64 printable"],
    [{ v: 1, users: [{ ...user("olav"), scrypt: { ...scrypt, N: 2 ** 30 } }] }, 0o600, "users.0.scrypt.N"],
    [{ v: 1, users: [{ ...user("olav"), scrypt: { ...scrypt, hash: "" } }] }, 0o600, "must be 32 bytes"],
    [{ v: 1, users: [] }, 0o644, "set its mode to 600 or 640"],
  ])("is refused with the cause (%#)", async (content, mode, words) => {
    const path = newPath();
    writeFileSync(path, JSON.stringify(content));
    chmodSync(path, mode);
    await expect(readUsers(path)).rejects.toThrow(words);
  });
});
