/** Reads every command, argument and flag from the built program's `--help`. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";

export interface Entry {
  term: string;
  meaning: string;
}

export interface Help {
  /** The words after `modewatch` that choose this command. */
  words: string[];
  usage: string;
  description: string;
  arguments: Entry[];
  options: Entry[];
}

const PROGRAM = join(import.meta.dirname, "../../build/modewatch.cjs");

/** The command that `words` chooses, followed by all those under it. */
export function readHelp(words: string[] = []): Help[] {
  const text = execFileSync(process.execPath, [PROGRAM, ...words, "--help"], { encoding: "utf8" });
  const [usage, description, ...lists] = text.trim().split("\n\n");
  const entries = (heading: string): Entry[] => entriesOf(lists.find((list) => list.startsWith(heading)) ?? "");
  const help: Help = {
    words,
    usage: usage.replace("Usage: ", ""),
    description: description.replaceAll("\n", " "),
    arguments: entries("Arguments:"),
    options: entries("Options:"),
  };
  const commands = entries("Commands:").map(({ term }) => term.split(" ")[0]);
  return [help, ...commands.filter((name) => name !== "help").flatMap((name) => readHelp([...words, name]))];
}

/** An entry is indented by two spaces, and its further lines by more. */
function entriesOf(list: string): Entry[] {
  const [, ...entries] = list.split(/\n {2}(?=\S)/);
  return entries.map((entry) => {
    const [term, ...meaning] = entry.split(/\s{2,}/);
    return { term, meaning: meaning.join(" ") };
  });
}
