import { execFileSync } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync, realpathSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder } from "../support/files";
import { needs, ROOT } from "../support/needs";
import { freePort, MODEWATCH, start, until } from "../support/processes";
import { damped, gaussian } from "../support/scenario";

const ARMHF = join(ROOT, "build/armhf");
const ARM_NODE = join(ARMHF, "usr/bin/node");
/** The environment of a user's shell, without the variables that `npm run` adds. */
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("npm_")));
env.PATH = process.env.PATH.split(":")
  .filter((folder) => !folder.includes("node_modules"))
  .join(":");

async function succeed(command, cwd) {
  const { code, stdout, stderr } = await start(command, { cwd, env }).ended;
  expect(code, stderr).toBe(0);
  return stdout;
}

/** npm builds where it packs, which must not disturb the tests that are running this checkout's build. */
function copyOfSource() {
  const folder = scratchFolder();
  const listing = execFileSync("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: ROOT });
  for (const path of `${listing}`.split("\0").filter((path) => path && existsSync(join(ROOT, path))))
    cpSync(join(ROOT, path), join(folder, path));
  return folder;
}

/** Returns the installed command. */
async function install(spec) {
  const prefix = scratchFolder();
  await succeed(["npm", "install", "--global", "--prefix", prefix, "--no-audit", "--prefer-offline", spec], prefix);
  expect(readdirSync(join(prefix, "lib/node_modules/modewatch"))).not.toContain("node_modules");
  return join(prefix, "bin/modewatch");
}

async function pack() {
  const source = copyOfSource();
  symlinkSync(join(ROOT, "node_modules"), join(source, "node_modules"));
  // This only saves time. The build still checks that the kernels match its source code.
  cpSync(join(ROOT, "build/kernels.mjs"), join(source, "build/kernels.mjs"));
  const [{ filename }] = JSON.parse(await succeed(["npm", "pack", "--json"], source));
  return readFileSync(join(source, filename));
}

let tarball = null;

async function installPacked() {
  tarball ??= await pack();
  return install(scratchFile("modewatch.tgz", tarball));
}

async function installFromGit() {
  const source = copyOfSource();
  const identity = ["-c", "user.name=test", "-c", "user.email=test@modewatch.example", "-c", "commit.gpgSign=false"];
  for (const args of [["init"], ["add", "."], [...identity, "commit", "-m", "test"]])
    await succeed(["git", ...args], source);
  return install(`git+file://${source}`);
}

async function expectAnalyzeToWork(command) {
  const [disturbance, noise] = [damped(0.7, 3, 40), gaussian(2)];
  const rows = Array.from({ length: 700 }, (_, row) => {
    const oscillation = row > 400 ? disturbance(row / 10 - 40) : 0;
    return [row / 10, ...[1, -0.6].map((share) => 100 + share * oscillation + 0.05 * noise())].join();
  });
  const args = ["analyze", scratchFile("oscillation.csv", ["time,A (MW),B (MW)", ...rows].join("\n")), "--json"];
  const [result, own] = await Promise.all(
    [command, MODEWATCH].map(async (program) => JSON.parse(await succeed([...program, ...args], scratchFolder()))),
  );
  expect(result.ringdowns[0].modes[0].frequencyHz).toBeCloseTo(0.7, 2);
  expect(result).toEqual(own);
}

test.for([
  ["npm pack", installPacked],
  ["a git URL", installFromGit],
])("installed from %s, demo and analyze work", async ([, installer], { skip }) => {
  needs(skip, "git");
  const command = await installer();
  await expectAnalyzeToWork([command]);
  expect(readdirSync(dirname(realpathSync(command)))).toContain("outline.json.gz");
  const port = await freePort();
  const demo = start([command, "demo", "--speed", "50", "--port", `${port}`], { cwd: scratchFolder(), env });
  await until(() => demo.output.stderr || /ALARM raised: 0\.77 Hz/.test(demo.output.stdout));
  expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toContain("<script");
  expect(await demo.stop()).toMatchObject({ code: 0, stderr: "" });
});

test("on 32-bit ARM Node, the npm package analyzes and loads its serial addon, and asks for NEON", async ({ skip }) => {
  needs(skip, "git", "qemu-arm", ARM_NODE);
  const command = await installPacked();
  const on = (cpu) => ["qemu-arm", "-cpu", cpu, "-L", ARMHF, ARM_NODE, command];
  await expectAnalyzeToWork(on("cortex-a7"));

  // Only the addon can have tried to open the port.
  const port = join(scratchFolder(), "ttyUSB0");
  const probe = await start([...on("cortex-a7"), "probe", `serial://${port}?baud=115200&id=1`]).ended;
  expect(probe.stdout + probe.stderr).toContain(`cannot open ${port}`);

  expect(await start([...on("cortex-a7,neon=off"), "--version"]).ended).toEqual({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(/^modewatch: .*NEON.*\n$/),
  });
});
