import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startCommandRunner } from "../../../drivers/relay/command";
import { scratchFolder } from "../../support/files";
import { needs } from "../../support/needs";
import { until } from "../../support/processes";

function runner(argv, timeoutS = 100) {
  const logged = [];
  const own = startCommandRunner({ argv, timeoutS }, (problem) => logged.push(problem));
  onTestFinished(() => own.close());
  return { ...own, logged, ran: (runs) => until(() => own.status().runs === runs) };
}

test("runs come one at a time and in order, and neither input nor arguments pass through a shell", async () => {
  const log = join(scratchFolder(), "$(log); *");
  const command = runner(["sh", "-c", 'echo "<" >>"$0"; cat >>"$0"; sleep 0.05; echo ">" >>"$0"', log]);
  for (const input of ["`a`\n", "$b\n", "c\n"]) command.run(input);
  await command.ran(3);
  expect(readFileSync(log, "utf8").replaceAll("\n", "")).toBe("<`a`><$b><c>");
  expect(command.status()).toMatchObject({ failures: 0, problem: null });
});

test("a run that hangs is killed with what it started, and the next one runs", async () => {
  const pidFile = join(scratchFolder(), "pid");
  const command = runner(["sh", "-c", 'read s; sleep $s & echo $! >>"$0"; wait', pidFile], 2);
  for (const input of ["300\n", "0\n"]) command.run(input);
  await command.ran(2);
  expect(command.status()).toMatchObject({ failures: 1, problem: null });
  const stat = `/proc/${Number.parseInt(readFileSync(pidFile, "utf8"), 10)}/stat`;
  expect(existsSync(stat) ? readFileSync(stat, "utf8") : ") Z").toContain(") Z");
});

test.each([
  [["/no/such/program"], /^\/no\/such\/program was not found$/],
  [["sh", "-c", 'printf "bad\\033[2J $0" >&2; exit 3', "token=hunter2"], /^sh exited with status 3: bad \[2J \*\*\*$/],
  [["sh", "-c", "yes"], /^sh was killed after 2 s: [y ]{400,500}$/],
])("the failure of %j is reported briefly, without its arguments", async (argv, problem) => {
  const command = runner(argv, 2);
  command.run("x".repeat(1 << 20));
  await command.ran(1);
  expect(command.logged).toEqual([expect.stringMatching(problem)]);
  expect(command.status().problem).toBe(command.logged[0].split(": ")[0]);
});

test("what a run leaves behind is ended at the deadline, and holds up no later run", async () => {
  const pidFile = join(scratchFolder(), "pid");
  const command = runner(["sh", "-c", 'sleep 300 >/dev/null 2>&1 & echo $! >>"$0"', pidFile], 2);
  for (const input of ["", ""]) command.run(input);
  await command.ran(2);
  const isGone = (pid) =>
    !existsSync(`/proc/${pid}`) || spawnSync("grep", ["-q", ") Z", `/proc/${pid}/stat`]).status === 0;
  const pids = readFileSync(pidFile, "utf8").trim().split("\n");
  await until(() => pids.every(isGone));
  expect([pids.length, command.status().failures]).toEqual([2, 0]);
});

test("a token in a URL's path, and a password that curl encodes, reach neither the status nor the log", async ({
  skip,
}) => {
  needs(skip, "curl");
  const server = createServer((_, response) => response.writeHead(500).end());
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  const url = `http://127.0.0.1:${server.address().port}/hooks/sesame/opensesame`;
  const command = runner(["curl", "-v", "-s", "-f", "--noproxy", "*", "-u", "me:hunter2", url]);
  command.run("");
  await command.ran(1);
  expect(command.status().problem).toBe("curl exited with status 22");
  expect(command.logged[0]).toContain("GET /");
  expect(command.logged[0]).not.toMatch(new RegExp(`sesame|hunter2|${btoa("me:hunter2").slice(0, 8)}`));
});

test("the queue is bounded, and shutdown does not wait for all of it", async () => {
  const command = runner(["sleep", "300"]);
  for (let count = 0; count < 150; count++) command.run("");
  expect(command.status()).toMatchObject({ queued: 100, dropped: 49 });
  await command.close();
  expect(command.status()).toMatchObject({ runs: 1, queued: 0, dropped: 149 });
});
