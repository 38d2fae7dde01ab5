import { readFileSync, statSync } from "node:fs";
import { closest, distance } from "fastest-levenshtein";
import type { z } from "zod";
import { encodingOf } from "../drivers/recordings/text";
import { InputError, printable, unreadableFile } from "../drivers/samples/input-error";
import { type Config, stateDirSchema } from "./schema";
import { COMMA_ADVICE, type KeyPath, parseYaml, type Yaml } from "./yaml";

const MAX_CONFIG_BYTES = 1 << 18;
const MAX_LISTED_ERRORS = 100;
/** A key that differs from a known one by this many letters, apart from their case, is taken for a slip. */
const MAX_SLIP = 2;

/** Throws an InputError that lists every fault by its key. */
export function loadConfig<Schema extends z.ZodType>(path: string, schema: Schema): z.output<Schema> {
  const { value, lineOf } = readConfig(path, schema);
  return checked(path, schema, value, lineOf);
}

/** The file's values, not yet checked. The schema only says which keys take text. */
export function readConfig(path: string, schema: z.ZodType): Pick<Yaml, "value" | "lineOf"> {
  const yaml = yamlOf(path, readText(path));
  return { value: withTextAsTyped(schema, yaml), lineOf: yaml.lineOf };
}

/** YAML reads `0042` and `+49` as numbers. Each such value stays as it was typed, unless its key takes no text. */
function withTextAsTyped(schema: z.ZodType, { value, asTyped }: Yaml): unknown {
  for (const { code, path } of schema.safeParse(asTyped).error?.issues ?? []) {
    if (path.length === 0 || (code !== "invalid_type" && code !== "invalid_value")) continue;
    const [typedParent, parent] = [asTyped, value].map((root) => valueAt(root, path.slice(0, -1)));
    const key = path[path.length - 1];
    if (typeof valueAt(typedParent, [key]) === "string") Object(typedParent)[key] = valueAt(parent, [key]);
  }
  return asTyped;
}

function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce((value, key) => Object(value)[key], root);
}

/** Checks a value as `loadConfig` checks a file. `origin` names the value in the error. */
export function checked<Schema extends z.ZodType>(
  origin: string,
  schema: Schema,
  value: unknown,
  lineOf?: Yaml["lineOf"],
): z.output<Schema> {
  const result = schema.safeParse(value, { error: plainMessage });
  if (result.success) return result.data;
  throw listOfFaults(
    origin,
    result.error.issues.flatMap((issue) => describeIssue(issue, lineOf)),
  );
}

/** Parses only the `stateDir` line of a file that is not valid YAML. Null if the key also appears in another form. */
export function stateDirLine(path: string): unknown {
  const text = readText(path).replace(/^\s*#.*/gm, "");
  const lines = text.match(/^stateDir:.*/gm) ?? [];
  return lines.length === text.split("stateDir").length - 1
    ? withTextAsTyped(stateDirSchema, yamlOf(path, lines.join("\n")))
    : null;
}

function readText(path: string): string {
  try {
    if (statSync(path).size > MAX_CONFIG_BYTES)
      throw new Error(`it is over ${MAX_CONFIG_BYTES} bytes, which is too large for a configuration`);
    const bytes = readFileSync(path);
    // A legacy code page cannot be told from another, and a wrong guess would rename the site's topics.
    const encoding = encodingOf(bytes).startsWith("utf-16") ? encodingOf(bytes) : "utf-8";
    const lines = new TextDecoder(encoding).decode(bytes).split(/\r\n?|\n/);
    const garbled = lines.findIndex((line) => /^[^#]*\ufffd/.test(line));
    if (garbled >= 0) throw new Error(`line ${garbled + 1}: a character is not UTF-8; save the file as UTF-8`);
    // Text pasted from a page or a mail often has no-break spaces for its indentation.
    return lines.join("\n").replaceAll("\u00a0", " ");
  } catch (error) {
    throw unreadableFile(path, error);
  }
}

function yamlOf(path: string, text: string): Yaml {
  const yaml = parseYaml(text);
  if (Array.isArray(yaml)) throw listOfFaults(path, yaml);
  return yaml;
}

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a section of keys and values",
};

function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "unrecognized_keys":
      // `describeIssue` words the message for each key, from those that the section knows.
      return Object.keys(Object(issue.inst).shape ?? {}).join(" ");
    case "invalid_type":
      if (
        ["number", "int"].includes(issue.expected) &&
        typeof issue.input === "string" &&
        /^-?\d+,\d+$/.test(issue.input)
      )
        return COMMA_ADVICE;
      return issue.input === undefined ? "is required" : `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
    case "invalid_value":
      return `must be ${issue.values.join(" or ")}`;
    case "too_small":
      return `must be at least ${issue.minimum}`;
    case "too_big":
      return `must be at most ${issue.maximum}${issue.origin === "number" ? "" : " long"}`;
    default:
      return undefined;
  }
}

function describeIssue(issue: z.core.$ZodIssue, lineOf?: Yaml["lineOf"]): string[] {
  const place = (path: KeyPath): string => (lineOf?.(path) ? ` (line ${lineOf(path)})` : "");
  if (issue.code !== "unrecognized_keys") return [`${keyOf(issue.path)}: ${issue.message}${place(issue.path)}`];
  const known = issue.message.split(" ");
  const lowered = known.map((key) => key.toLowerCase());
  return issue.keys.map((key) => {
    const near = closest(key.toLowerCase(), lowered);
    const advice =
      distance(key.toLowerCase(), near) <= MAX_SLIP && near.length > MAX_SLIP
        ? `did you mean ${known[lowered.indexOf(near)]}?`
        : "check its spelling, letter case and indentation";
    return `${keyOf([...issue.path, hidePassword(key)])}: unknown key; ${advice}${place([...issue.path, key])}`;
  });
}

function keyOf(path: PropertyKey[]): string {
  const key = path.map((part) => (typeof part === "number" ? `[${part}]` : `.${String(part)}`)).join("");
  return key.slice(1) || "the file";
}

export function listOfFaults(path: string, faults: string[]): InputError {
  const listed = faults.slice(0, MAX_LISTED_ERRORS).map(printable);
  return new InputError(
    [`${path}: ${faults.length === 1 ? "1 error" : `${faults.length} errors`}`, ...listed].join("\n  "),
  );
}

/** Hides what may be secret in a URL: all of its user information but the name before a colon, and its query. */
function hidePassword(url: string): string {
  return url
    .replace(/\/\/(?:([^:/@]*):)?.*@/, (_, user?: string) => `//${user ? `${user}:` : ""}***@`)
    .replace(/\?.*/, "?***");
}

export function hidePasswords(urls: string | string[]): string | string[] {
  return typeof urls === "string" ? hidePassword(urls) : urls.map(hidePassword);
}

export function withoutSecrets(config: Config): Config {
  const { mqtt, outputs } = config;
  const { command } = outputs;
  // Any of a command's arguments may be a token.
  const argv = command?.argv.map((arg, index) => (index === 0 ? arg : "***")) ?? [];
  return {
    ...config,
    ...(mqtt && { mqtt: { ...mqtt, url: hidePasswords(mqtt.url) } }),
    ...(command && { outputs: { ...outputs, command: { ...command, argv } } }),
  };
}
