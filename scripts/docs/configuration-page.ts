/** Makes the configuration reference from the schemas and the keys' descriptions. */
import type { z } from "zod";
import { hubSchema } from "../../config/hub";
import { configSchema } from "../../config/schema";
import { DEFAULT_AMPLITUDE_THRESHOLDS } from "../../daemon/analysis/detection/amplitude-thresholds";
import { GATEWAY, HUB, type Section } from "./descriptions";
import { type Key, keysOf } from "./schema-keys";

export const CONFIGURATION_PAGE = "docs/reference/configuration.md";

const OLDER_NAME = /\.(swing|floors)\./;
/** The schema fills these defaults in after it has joined each key's two names, so its structure does not show them. */
const LATE_DEFAULTS = new Map<string, unknown>(
  Object.entries(DEFAULT_AMPLITUDE_THRESHOLDS).map(([name, value]) => [
    `alarms.oscillation.amplitudeThresholds.${name}`,
    value,
  ]),
);

const OPENING = `# Configuration

<!-- \`npm run docs\` writes this page from config/ and scripts/docs/descriptions.ts. -->

The configuration is one YAML file of up to 256 KB, in UTF-8 or UTF-16. [The example](../../config/example.yaml) shows its layout.
A gateway needs only \`site\` and \`sources\`. Other keys marked "required" are needed only if their section is there.

An unknown key is an error. Text stays as it is typed, so \`site: 0042\` keeps its zeros, but a value that begins with \`*\` needs
quotes. A key that ends in \`S\` is in seconds, and a MB is a million bytes.`;

const CLOSING = `## Older names

\`swing\` is an older name of \`alarms.oscillation\`, and \`floors\` of \`amplitudeThresholds\`. Both names work, in the file and in
\`PUT /api/thresholds\`, but giving one key under both is an error. modewatch always writes the older names,
in the output of \`check\`, \`GET /api/thresholds\`, \`thresholds.json\` and \`thresholds\` events.`;

export function configurationPage(): string {
  return `${[OPENING, ...sectionsOf(configSchema, GATEWAY), ...sectionsOf(hubSchema, HUB), CLOSING].join("\n\n")}\n`;
}

/** Throws unless the sections describe exactly the keys that the schema takes. */
export function sectionsOf(schema: z.ZodType, sections: Section[]): string[] {
  const keys = new Map(keysOf(schema).flatMap((key) => (OLDER_NAME.test(key.path) ? [] : [[key.path, key]])));
  const described = sections.flatMap(({ prefix, keys, sharedWith }) =>
    [...Object.keys(keys), ...(sharedWith?.keys ?? [])].map((name) => prefix + name),
  );
  const faults = [
    ...[...keys.keys()].filter((path) => !described.includes(path)).map((path) => `${path} has no description`),
    ...described.filter((path) => !keys.has(path)).map((path) => `${path} is not in the schema`),
  ];
  if (faults.length > 0) throw new Error(`scripts/docs/descriptions.ts: ${faults.join("; ")}`);
  return sections.map((section) => sectionText(section, keys));
}

function sectionText({ title, prefix, introduction, keys, sharedWith }: Section, known: Map<string, Key>): string {
  const rows = Object.entries(keys).map(([name, meaning]) => {
    const key = known.get(prefix + name) as Key;
    return [`\`${name}\``, defaultOf(key), `${meaning}${key.allowed && ` (${key.allowed})`}.`];
  });
  const hasDefaults = rows.some(([, fallback]) => fallback !== "");
  const [header, ...body] = [["Key", "Default", "Meaning"], ...rows].map((row) =>
    hasDefaults ? row : [row[0], row[2]],
  );
  const table = tableText(header, body);
  return [`## ${title}`, introduction, table, sharedWith && sharedText(sharedWith)].filter(Boolean).join("\n\n");
}

/** The columns are aligned as the formatter aligns them, so that it leaves the page alone. */
function tableText(header: string[], rows: string[][]): string {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map((row) => row[column].length)));
  return [header, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`)
    .join("\n");
}

function sharedText({ prefix, keys }: NonNullable<Section["sharedWith"]>): string {
  const place = prefix ? `under \`${prefix.slice(0, -1)}\`` : "in a gateway's file";
  return `It also takes these keys, as ${place}: ${keys.map((key) => `\`${key}\``).join(", ")}.`;
}

function defaultOf({ path, isRequired, fallback = LATE_DEFAULTS.get(path) }: Key): string {
  if (fallback === undefined) return isRequired ? "required" : "";
  return Array.isArray(fallback) ? `\`[${fallback.join(", ")}]\`` : `\`${fallback}\``;
}
