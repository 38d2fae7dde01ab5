import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startCommandRunner } from "../../../drivers/relay/command";
import { scratchFolder } from "../../support/files";
import { until } from "../../support/processes";

function runner(argv, timeoutS = 100) {
  const own = startCommandRunner({ argv, timeoutS }, () => {});
  onTestFinished(() => own.close());
  return { ...own, ran: (runs) => until(() => own.status().runs === runs) };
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
  expect(command.status().problem).toMatch(problem);
});

test("the queue is bounded, and shutdown does not wait for all of it", async () => {
  const command = runner(["sleep", "300"]);
  for (let count = 0; count < 150; count++) command.run("");
  expect(command.status()).toMatchObject({ queued: 100, dropped: 49 });
  await command.close();
  expect(command.status()).toMatchObject({ runs: 1, queued: 0, dropped: 149 });
});
