/** Lays out the Debian package of one architecture, and has dpkg-deb pack it. */
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { version } from "../../package.json";
import { readHelp } from "../docs/help";
import { manPage } from "../docs/man-page";
import { addonFor } from "./executable";
import { INSTALLED_ADDONS, INSTALLED_EXECUTABLE } from "./installed-paths";
import { libraryDepends } from "./library-depends";
import type { Arch } from "./node-binaries";

const root = join(import.meta.dirname, "../..");
const DEBIAN_ARCH: Record<Arch, string> = { arm64: "arm64", x64: "amd64" };
const MAINTAINER = "modewatch project <packages@modewatch.example>";
/** Each installed configuration, with the example that it begins as. */
const CONFFILES = {
  "/etc/modewatch/modewatch.yaml": "config/example.yaml",
  "/etc/modewatch/hub.yaml": "config/hub-example.yaml",
};
const DOCS = "/usr/share/doc/modewatch";
const SCRIPTS = ["postinst", "prerm", "postrm"];
/** A tilde sorts a pre-release before its release, as a hyphen does for npm. */
const DEBIAN_VERSION = version.replaceAll("-", "~");

export interface DebianInput {
  arch: Arch;
  executable: string;
  /** Further files for the documentation folder, by name. */
  notices: Record<string, string>;
  /** The date given to every file, so that the same source code gives the same package. */
  sourceDate: Date;
}

type Files = Record<string, Buffer | string>;

const read = (path: string): Buffer => readFileSync(join(root, path));

/** Returns the package's path. */
export async function writeDebianPackage(input: DebianInput): Promise<string> {
  const { arch, sourceDate } = input;
  const stage = join(root, "build", `debian-${arch}`);
  const programs = [INSTALLED_EXECUTABLE, ...SCRIPTS.map((name) => `/DEBIAN/${name}`)];
  const installed = installedFiles(input);
  rmSync(stage, { recursive: true, force: true });
  for (const [path, content] of Object.entries({ ...installed, ...controlFiles(input, installed) })) {
    mkdirSync(dirname(join(stage, path)), { recursive: true });
    writeFileSync(join(stage, path), content, { mode: programs.includes(path) ? 0o755 : 0o644 });
    utimesSync(join(stage, path), sourceDate, sourceDate);
  }

  const output = join(root, "dist", `modewatch_${DEBIAN_VERSION}_${DEBIAN_ARCH[arch]}.deb`);
  // Debian 11's dpkg cannot read zstd. The lowest level of xz is about as fast as gzip, and a sixth smaller.
  await promisify(execFile)("dpkg-deb", ["--root-owner-group", "-Zxz", "-z0", "--build", stage, output], {
    env: { ...process.env, SOURCE_DATE_EPOCH: `${sourceDate.getTime() / 1000}` },
  });
  rmSync(stage, { recursive: true });
  return output;
}

function installedFiles({ arch, executable, notices, sourceDate }: DebianInput): Files {
  const manual = ["docs", "config/mosquitto"].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
      .map((name) => `${folder}/${name}`)
      .filter((path) => statSync(join(root, path)).isFile()),
  );
  const changelog = [
    `modewatch (${DEBIAN_VERSION}) unstable; urgency=medium`,
    `  * Version ${version}. The source repository's history lists the changes.`,
    ` -- ${MAINTAINER}  ${sourceDate.toUTCString().replace("GMT", "+0000")}\n`,
  ];
  return {
    [INSTALLED_EXECUTABLE]: readFileSync(executable),
    [`${INSTALLED_ADDONS}/${addonFor(arch)}`]: read(`build/${addonFor(arch)}`),
    ...Object.fromEntries(Object.entries(CONFFILES).map(([path, example]) => [path, read(example)])),
    // Debian 11 and 12 keep units under /lib, and later releases link it to /usr/lib.
    "/lib/systemd/system/modewatch.service": read("config/modewatch.service"),
    "/lib/systemd/system/modewatch-hub.service": read("config/modewatch-hub.service"),
    "/usr/lib/sysusers.d/modewatch.conf": read("config/modewatch.sysusers"),
    "/usr/share/lintian/overrides/modewatch": read("config/debian/lintian-overrides"),
    "/usr/share/man/man1/modewatch.1.gz": gzipSync(manPage(readHelp(), sourceDate), { level: 9 }),
    [`${DOCS}/copyright`]: read("config/debian/copyright"),
    [`${DOCS}/changelog.gz`]: gzipSync(changelog.join("\n\n"), { level: 9 }),
    ...Object.fromEntries(Object.entries(notices).map(([name, text]) => [`${DOCS}/${name}`, text])),
    ...Object.fromEntries(
      ["README.md", ...Object.values(CONFFILES), ...manual].map((path) => [`${DOCS}/${path}`, read(path)]),
    ),
  };
}

function controlFiles({ arch, executable }: DebianInput, installed: Files): Files {
  const entries = Object.entries(installed).sort(([a], [b]) => (a < b ? -1 : 1));
  const fields: Record<string, string> = {
    version: DEBIAN_VERSION,
    architecture: DEBIAN_ARCH[arch],
    maintainer: MAINTAINER,
    installedKib: `${entries.reduce((sum, [, content]) => sum + Math.ceil(Buffer.byteLength(content) / 1024), 0)}`,
    libraries: libraryDepends([executable, join(root, "build", addonFor(arch))]).join(", "),
  };
  const sums = entries
    .filter(([path]) => !(path in CONFFILES))
    .map(([path, content]) => `${createHash("md5").update(content).digest("hex")}  ${path.slice(1)}\n`);
  return {
    "/DEBIAN/control": `${read("config/debian/control")}`.replace(/\{(\w+)\}/g, (_, name: string) => fields[name]),
    "/DEBIAN/conffiles": `${Object.keys(CONFFILES).join("\n")}\n`,
    "/DEBIAN/md5sums": sums.join(""),
    ...Object.fromEntries(SCRIPTS.map((name) => [`/DEBIAN/${name}`, read(`config/debian/${name}`)])),
  };
}
