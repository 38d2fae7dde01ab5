/** The list of other people's code in a build, and their licence texts, read from the packages themselves. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export interface Component {
  name: string;
  version: string;
  licence: string;
  text: string;
}

/** The package folders that contain these files. If a path passes through several, the innermost one counts. */
export function packageFolders(paths: string[]): string[] {
  return [...new Set(paths.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []))];
}

export function componentIn(folder: string): Component {
  const manifest: { name: string; version: string; license?: unknown } = JSON.parse(
    readFileSync(join(folder, "package.json"), "utf8"),
  );
  const { name, version, license } = manifest;
  if (typeof license !== "string") throw new Error(`${folder} names no licence, so it cannot be shipped`);
  const read = (pattern: RegExp): string =>
    readdirSync(folder)
      .filter((file) => pattern.test(file))
      .sort()
      .map((file) => readFileSync(join(folder, file), "utf8").trim())
      .join("\n\n");
  const text =
    read(/^(licen[cs]e|copying|notice)/i) ||
    /^#+ *licen[cs]e\b[\s\S]*/im.exec(read(/^readme/i))?.[0] ||
    `The package names its licence as ${license}, and holds no text of it.`;
  return { name, version, licence: license, text };
}

/** The contents of the two files that go with every package, by their names. */
export function thirdPartyFiles(components: Component[]): Record<string, string> {
  const byTitle = new Map(components.map((component) => [`${component.name} ${component.version}`, component]));
  const sorted = [...byTitle].sort(([a], [b]) => (a < b ? -1 : 1));
  const rows = sorted.map(([, { name, version, licence }]) => `${name}\t${version}\t${licence}\n`);
  const rule = "=".repeat(79);
  const texts = sorted.map(([title, { licence, text }]) => `${rule}\n${title} (${licence})\n${rule}\n\n${text}\n`);
  return {
    "dependencies.tsv": `name\tversion\tlicence\n${rows.join("")}`,
    "third-party-licences.txt": texts.join("\n"),
  };
}
