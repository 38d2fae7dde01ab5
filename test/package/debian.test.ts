import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, readdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startBroker } from "../../drivers/mqtt/broker";
import { version } from "../../package.json";
import { libraryDepends } from "../../scripts/package/library-depends";
import { linkOver } from "../support/live";
import { needs, ROOT } from "../support/needs";
import { freePort, modewatch, until } from "../support/processes";
import { privateRoot } from "./private-root";

const DIST = join(ROOT, "dist");
const CONFIG = "/etc/modewatch/modewatch.yaml";
const STATE = "/var/lib/modewatch";
const ENABLED = "/etc/systemd/system/multi-user.target.wants/modewatch.service";

const HUB = { unit: "modewatch-hub.service", config: "/etc/modewatch/hub.yaml", state: "/var/lib/modewatch-hub" };

const packageFor = (arch) => join(DIST, `modewatch_${version.replaceAll("-", "~")}_${arch}.deb`);
const output = (program, ...args) => execFileSync(program, args, { cwd: DIST, encoding: "utf8" });

test("the checksums cover everything in dist", ({ skip }) => {
  needs(skip, packageFor("amd64"), packageFor("arm64"), "sha256sum");
  const others = readdirSync(DIST).filter((name) => name !== "SHA256SUMS");
  const verdicts = output("sha256sum", "--check", "--strict", "SHA256SUMS").trim().split("\n");
  expect(verdicts).toEqual(others.sort().map((name) => `${name}: OK`));
});

test("the dependency list names what is shipped and no build tool, and each has its licence text", ({ skip }) => {
  needs(skip, join(DIST, "dependencies.tsv"));
  const [, ...rows] = readFileSync(join(DIST, "dependencies.tsv"), "utf8").trim().split("\n");
  const listed = rows.map((row) => row.split("\t"));
  const names = listed.map(([name]) => name);
  const shipped = ["node", "@yao-pkg/pkg", "@roberts_lando/vfs", "@serialport/bindings-cpp", "mqtt", "preact", "uplot"];
  shipped.push("natural-earth");
  expect(names).toEqual(expect.arrayContaining(shipped));
  expect(names).not.toContain("vitest");
  const sections = readFileSync(join(DIST, "third-party-licences.txt"), "utf8").split(/^={79}\n/m);
  for (const [name, release, licence] of listed) {
    expect(sections[sections.indexOf(`${name} ${release} (${licence})\n`) + 1], name).toMatch(/copyright/i);
  }
});

test.for([
  ["arm64", "arm64"],
  ["amd64", "x64"],
])("the %s package holds the executable and the addon of its own architecture", ([debianArch, arch], { skip }) => {
  const built = packageFor(debianArch);
  needs(skip, built, "dpkg-deb", "md5sum");
  expect(output("dpkg-deb", "--field", built, "Architecture", "Depends").trim().split("\n")).toEqual([
    `Architecture: ${debianArch}`,
    "Depends: libc6 (>= 2.28), libgcc-s1 (>= 4.2), libstdc++6 (>= 5.2), systemd (>= 246)",
  ]);
  const sums = output("dpkg-deb", "--info", built, "md5sums");
  expect(sums).toContain(`${output("md5sum", `modewatch-linux-${arch}`).slice(0, 32)}  usr/bin/modewatch\n`);
  expect(sums).toContain("  usr/share/man/man1/modewatch.1.gz\n");
  expect(sums).toContain("  usr/share/doc/modewatch/docs/engineer/install.md\n");
  expect(sums.match(/(?<=prebuilds\/)[^/]+/g)).toEqual([`linux-${arch}`]);
});

test("a binary that needs a library with no known package stops the packaging", ({ skip }) => {
  needs(skip, "readelf", "/usr/bin/dpkg-deb");
  expect(() => libraryDepends(["/usr/bin/dpkg-deb"])).toThrow(/the binaries need lib.*add its Debian package/);
});

test("the package installs, alarms from a read-only root, survives an upgrade, and uninstalls", async ({ skip }) => {
  const built = packageFor(process.arch === "x64" ? "amd64" : process.arch);
  needs(skip, built, "mount namespaces", "dpkg", "systemd-analyze", "setpriv", "socat");
  const { sh, inside, pathTo, changes } = await privateRoot();
  const traces = () => readdirSync(changes, { recursive: true }).filter((path) => path.includes("modewatch"));
  // A machine that builds the package may also have it installed.
  await sh("dpkg --purge modewatch; mkdir /run/packages");
  copyFileSync(built, pathTo("/run/packages/old.deb"));

  await sh("dpkg --install /run/packages/old.deb");
  expect(await sh("systemd-analyze verify --recursive-errors=no modewatch.service")).toBe("");
  expect(await sh(`readlink ${ENABLED}`)).toMatch(/\/modewatch.service$/);
  expect(await sh("id -nG modewatch")).toMatch(/^modewatch dialout/);
  const modes = () => sh(`stat -c '%a %U:%G' /etc/modewatch ${CONFIG} ${STATE}`);
  const MODES = "750 root:modewatch\n640 root:modewatch\n750 modewatch:modewatch";
  expect(await modes()).toBe(MODES);
  expect(await sh(`modewatch check -c ${CONFIG}`)).toContain(`stateDir: ${STATE}`);

  // Like a real port, the pty is open to root and the dialout group alone.
  const [served, url] = await linkOver("serial");
  const port = realpathSync(new URL(url).pathname);
  await sh(`chown root:dialout ${port}; chmod 660 ${port}`);
  const config = `site: ridge\nsources:\n  - url: serial://${port}${new URL(url).search}\n`;
  writeFileSync(pathTo(CONFIG), config);

  /** Runs a unit's own command as its user, with nothing writable but its state. */
  async function startUnit(name, state) {
    const unit = await sh(`cat /lib/systemd/system/${name}`);
    const setting = (key) => new RegExp(`^${key}=(.*)`, "m").exec(unit)?.[1] ?? "";
    return inside(
      ...["unshare", "--mount", "sh", "-ec"],
      `mount --bind ${state} ${state}; mount -o remount,bind,ro /; mount -o remount,bind,ro /run
       exec setpriv --reuid ${setting("User")} --regid ${setting("Group")} --init-groups --reset-env \
         env HOME=/ ${setting("Environment")} ${setting("ExecStart")}`,
    );
  }
  async function serve(done) {
    const daemon = await startUnit("modewatch.service", STATE);
    await until(() => daemon.output.stderr || done(daemon.jsonLines()));
    expect(daemon.output.stderr).toBe("");
    const listed = JSON.parse(await sh(`modewatch alarms --json -c ${CONFIG}`)).alarms;
    expect(await daemon.stop()).toMatchObject({ code: 0, stdout: expect.not.stringMatching(/EROFS|EACCES/) });
    return listed.filter(({ kind }) => kind === "oscillation");
  }
  const simulator = modewatch("simulate", served, "--speed", "50");
  const [alarm] = await serve((lines) => lines.some((line) => line.alarm?.kind === "oscillation"));
  expect(alarm.frequencyHz).toBeCloseTo(0.77, 1);
  await simulator.stop();

  // The hub is off until it is enabled. systemd would make its StateDirectory, and give it the journal.
  expect(await sh(`systemd-analyze verify --recursive-errors=no ${HUB.unit}`)).toBe("");
  expect(await sh(`find /etc/systemd -name ${HUB.unit}; stat -c '%a %U:%G' ${HUB.config}`)).toBe("640 root:modewatch");
  expect(await sh(`modewatch check -c ${HUB.config}`)).toContain(`stateDir: ${HUB.state}\n`);
  expect(await sh(`grep ^StateDirectory= /lib/systemd/system/${HUB.unit}`)).toBe("StateDirectory=modewatch-hub");
  const [broker, hubPort] = [await startBroker(), await freePort()];
  onTestFinished(() => broker.close());
  await sh(`install -d -o modewatch -g modewatch ${HUB.state}; systemctl --root / enable ${HUB.unit}
    sed -i 's|mqtt://127.0.0.1:1883|${broker.url}|; s/:8081/:${hubPort}/; $a logFormat: text' ${HUB.config}`);
  const hub = await startUnit(HUB.unit, HUB.state);
  await until(() => hub.output.stderr || hub.output.stdout.includes("info: connected to the broker"));
  expect(hub.output.stderr).toBe("");
  expect((await (await fetch(`http://127.0.0.1:${hubPort}/api/outline`)).json()).land.length).toBeGreaterThan(1000);
  expect(await hub.stop()).toMatchObject({ code: 0, stdout: expect.not.stringContaining("warning") });
  expect(readdirSync(pathTo(HUB.state))).not.toEqual([]);

  // The next release comes with a changed example, and the administrator has disabled the service.
  const state = () => sh(`cd ${STATE}; find . -type f | sort | xargs md5sum`);
  const before = await state();
  await sh(`rm ${ENABLED}; cd /run/packages
    dpkg-deb --raw-extract old.deb new
    sed -i 's/^Version: .*/&+1/' new/DEBIAN/control
    echo '# newer' >> new${CONFIG}
    dpkg-deb -Znone --build new new.deb
    dpkg --force-confold --install new.deb`);
  expect(await sh(`find /etc/systemd -name ${HUB.unit}`)).toContain("multi-user.target.wants");
  expect(readFileSync(pathTo(HUB.config), "utf8")).toContain(broker.url);
  expect(await sh("dpkg-query --show modewatch")).toMatch(/\+1$/);
  expect([readFileSync(pathTo(CONFIG), "utf8"), await modes(), await state()]).toEqual([config, MODES, before]);
  expect(await sh(`find /etc/systemd -name modewatch.service`)).toBe("");
  const [restored] = await serve((lines) => lines.length > 0 && existsSync(pathTo(`${STATE}/control.sock`)));
  expect(restored).toMatchObject({ id: alarm.id, raisedAt: alarm.raisedAt });

  await sh("dpkg --remove modewatch");
  expect(["/usr/bin/modewatch", CONFIG, `${STATE}/alarms.json`].map((path) => existsSync(pathTo(path)))).toEqual([
    false,
    true,
    true,
  ]);
  expect(await sh("dpkg --purge modewatch")).not.toMatch(/warning/);
  expect(await sh("dpkg-statoverride --list || true")).not.toContain("modewatch");
  expect(traces().filter((path) => existsSync(pathTo(`/${path}`)))).toEqual([]);
});
