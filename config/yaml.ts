/** A configuration file's YAML, with what is needed to point at a fault in it. */
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, type Node, parseDocument, visit } from "yaml";
import { messageOf } from "../drivers/samples/input-error";

export type KeyPath = PropertyKey[];

export interface Yaml {
  value: unknown;
  /** The same, but with each number and each true or false as the text that was typed. */
  asTyped: unknown;
  /** The line of that key, or undefined if the file does not have it. */
  lineOf(path: KeyPath): number | undefined;
}

/** Returns the faults if the text is not YAML. */
export function parseYaml(text: string): Yaml | string[] {
  const lineCounter = new LineCounter();
  const lineAt = (offset = 0): number => lineCounter.linePos(offset).line;
  // What follows a colon in the library's messages is quoted from the file, and may hold a password.
  const unquoted = (message: string): string => message.split(": ")[0];
  try {
    const document = parseDocument(text, { lineCounter, prettyErrors: false, logLevel: "error" });
    const faults = document.errors.map(({ pos, message, code }) => {
      const isStar = code === "BAD_ALIAS" || text[pos[0]] === "*";
      return `line ${lineAt(pos[0])}: ${isStar ? STAR_ADVICE : unquoted(message)}`;
    });
    const anchors = new Set<string>();
    visit(document, {
      Node(_, node) {
        if (node.anchor) anchors.add(node.anchor);
        if (isAlias(node) && !anchors.has(node.source)) faults.push(`line ${lineAt(node.range?.[0])}: ${STAR_ADVICE}`);
      },
      Map(_, { flow, items }) {
        for (const [at, { key, value }] of items.entries()) {
          const before = items[at - 1]?.value;
          const isFraction = isNumber(before) && isNumber(key) && key.range?.[0] === (before.range?.[1] ?? 0) + 1;
          if (flow && isFraction && value === null) faults.push(`line ${lineAt(key.range?.[0])}: ${COMMA_ADVICE}`);
        }
      },
    });
    if (faults.length > 0) return [...new Set(faults)];

    const value = document.toJS() ?? {};
    visit(document, {
      Scalar(place, scalar) {
        if (place !== "key" && ["number", "boolean"].includes(typeof scalar.value)) scalar.value = scalar.source;
      },
    });
    return {
      value,
      asTyped: document.toJS() ?? {},
      lineOf(path) {
        const offset = keyNodeAt(document.contents, path)?.range?.[0];
        return offset === undefined ? undefined : lineAt(offset);
      },
    };
  } catch (error) {
    return [error instanceof RangeError ? "it is nested too deeply to be a configuration" : unquoted(messageOf(error))];
  }
}

const STAR_ADVICE = 'YAML reads a leading * as a reference; put the value in quotes, as in "*Spare*"';
export const COMMA_ADVICE = "a number has a decimal comma; write it with a point, as in 2.5";

function isNumber(node: unknown): node is Node {
  return isScalar(node) && typeof node.value === "number";
}

function keyNodeAt(node: unknown, [step, ...rest]: KeyPath): Node | undefined {
  const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && `${key.value}` === step) : undefined;
  const item = isSeq(node) && typeof step === "number" ? node.items[step] : undefined;
  const found = rest.length > 0 ? keyNodeAt(pair?.value ?? item, rest) : (pair?.key ?? item);
  return isNode(found) ? found : undefined;
}
