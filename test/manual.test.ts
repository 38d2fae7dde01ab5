/** Holds the manual to the product: its links, its command lines and its YAML. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { hubSchema } from "../config/hub";
import { checked } from "../config/load";
import { settingsSchema } from "../config/schema";
import { scripts } from "../package.json";
import { readHelp } from "../scripts/docs/help";
import { ROOT } from "./support/needs";

const FENCE = /^ *```(\w*)\n(.*?)^ *```$/gms;

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const filesIn = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));
const PAGES = ["README.md", ...filesIn("docs", /\.md$/)];

const matches = (text, pattern) => [...text.matchAll(pattern)].map(([, captured]) => captured);
const proseOf = (page) => read(page).replace(FENCE, "");
const blocksOf = (page, language) =>
  [...read(page).matchAll(FENCE)].filter((block) => block[1] === language).map((block) => block[2]);
/** Each line of a shell block without its comment, and each piece of code in a sentence or a table. */
const codeOf = (page) => [
  ...blocksOf(page, "sh").flatMap((block) => block.replace(/ +#.*/g, "").split("\n")),
  ...matches(proseOf(page), /`([^`]+)`/g),
];
const anchorsOf = (page) =>
  matches(proseOf(page), /^#+ (.*)/gm).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
const linksOf = (page) =>
  matches(proseOf(page), /\]\(([^)]+)\)/g).map((link) => {
    const [path, anchor] = link.split("#");
    return { link, anchor, target: path ? join(dirname(page), path) : page };
  });

test.for(PAGES)("the links of %s lead to files and headings that exist", (page) => {
  const broken = linksOf(page).filter(
    ({ target, anchor }) => !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ link }) => link)).toEqual([]);
});

test("the README links to every page", () => {
  const linked = linksOf("README.md").map(({ target }) => target);
  expect(PAGES.slice(1).filter((page) => !linked.includes(page))).toEqual([]);
});

test("each page that the source or a service file names exists", () => {
  const files = ["config", "daemon", "drivers", "scripts", "test"].flatMap((folder) =>
    filesIn(folder, /\.(tsx?|py|yaml|service|conf)$/),
  );
  const named = files.flatMap((file) => matches(read(file), /\b(docs\/[\w/-]+\.md)/g).map((page) => ({ file, page })));
  expect(named.filter(({ page }) => !PAGES.includes(page))).toEqual([]);
});

test("the manual's command lines use real commands and flags, and it names them all", () => {
  const help = readHelp();
  const flagsOf = ({ options }) => options.flatMap(({ term }) => term.match(/(?<![\w-])--?[a-zA-Z][\w-]*/g));
  const lines = PAGES.flatMap((page) =>
    codeOf(page).flatMap((code) => matches(code, /(?:^|^sudo |^npx |^\$ )modewatch ([^|>&]+)/g)),
  );
  const faults = lines.flatMap((line) => {
    const words = line
      .replace(/"[^"]*"|'[^']*'/g, "TEXT")
      .trim()
      .split(/\s+/);
    const command = help.findLast((each) => each.words.every((word, index) => word === words[index]));
    if (command.words.length === 0 && /^[a-z]/.test(line)) return [`${line}: no such command`];
    const unknown = words.filter((word) => /^--?[a-z]/i.test(word) && !flagsOf(command).includes(word));
    return unknown.map((flag) => `${line}: no flag ${flag}`);
  });
  expect(lines.length).toBeGreaterThan(50);
  expect(faults).toEqual([]);

  const named = new Set(read("docs/reference/commands.md").match(/[\w-]+/g));
  const longFlags = help.flatMap(flagsOf).filter((flag) => flag.startsWith("--"));
  expect([...help.flatMap(({ words }) => words), ...longFlags].filter((word) => !named.has(word))).toEqual([]);
});

test("the manual's npm scripts exist", () => {
  const named = PAGES.flatMap((page) => codeOf(page).flatMap((code) => matches(code, /npm run ([\w:]+)/g)));
  expect(named.filter((name) => !(name in scripts))).toEqual([]);
});

test.for(PAGES.filter((page) => blocksOf(page, "yaml").length > 0))("the YAML of %s passes the schema", (page) => {
  for (const block of blocksOf(page, "yaml")) {
    const schema = /^#.*hub\.yaml/.test(block) ? hubSchema : settingsSchema;
    expect(() => checked(page, schema, parse(block))).not.toThrow();
  }
});
