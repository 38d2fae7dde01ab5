/** The commands, with their arguments, flags and choices, as `--help` lists them. */
import type { Observations } from "../contract/contract";
import type { Program, Rig } from "../rig/rig";

/** To take this many arguments stands for taking any number. */
const MANY_ARGUMENTS = 4;

export async function observeCommandLine(rig: Rig, program: Program, seen: Observations): Promise<void> {
  const help = await rig.start(program, ["--help"]).stdout();
  for (const fact of flagFacts(help)) seen.fact("modewatch", fact);
  const commands = entriesUnder("Commands", help).map((entry) => entry.split(" ")[0]);
  // An alias is listed as "name|alias".
  for (const command of commands.flatMap((names) => names.split("|")).filter((name) => name !== "help"))
    for (const fact of commandFacts(await rig.start(program, [command, "--help"]).stdout()))
      seen.fact(`modewatch ${command}`, fact);
}

/** The names of arguments and of flags' values are only wording, so the facts leave them out. */
export function commandFacts(help: string): string[] {
  const places = help.split("\n")[0].match(/<[^>]+>|\[(?!options\])[^\]]+\]/g) ?? [];
  const least = places.filter((place) => place.startsWith("<")).length;
  const most = places.some((place) => place.includes("...")) ? MANY_ARGUMENTS : places.length;
  const counts = Array.from({ length: most - least + 1 }, (_, more) => `takes ${least + more} argument(s)`);
  return [...counts, ...flagFacts(help)];
}

function flagFacts(help: string): string[] {
  return entriesUnder("Options", help).flatMap((entry) => {
    const [term] = entry.split("  ");
    const flags = term.match(/(?<=^|, )--?[\w-]+/g) ?? [];
    const choices = /\(choices:\s+((?:"[^"]*",?\s*)+)/.exec(entry)?.[1].match(/(?<=")[^",\s][^"]*(?=")/g) ?? [];
    const forms = [
      ...(term.includes("<") ? [] : [""]),
      ...(/[<[]/.test(term) ? (choices.length > 0 ? choices.map((choice) => ` ${choice}`) : [" VALUE"]) : []),
      ...(term.includes("...") ? [" VALUE VALUE"] : []),
    ];
    return flags.flatMap((flag) => forms.map((form) => flag + form));
  });
}

/** An entry begins with an indentation of two, and goes on over any lines that are indented further. */
function entriesUnder(heading: string, help: string): string[] {
  const section = help.split(`\n${heading}:\n`)[1]?.split("\n\n")[0] ?? "";
  return section.split(/^ {2}(?=\S)/m).filter(Boolean);
}
