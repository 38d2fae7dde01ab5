/** Writes modewatch(1) in roff, from the program's help. */
import { version } from "../../package.json";
import type { Entry, Help } from "./help";

const EXIT_STATUSES: Entry[] = [
  { term: "0", meaning: "Done. Finding alarms in a recording is not a failure." },
  { term: "1", meaning: "A failure at run time, such as a device that cannot be read or a port in use." },
  { term: "2", meaning: "Bad usage, configuration or input." },
];

const FILES: Entry[] = [
  { term: "/etc/modewatch/modewatch.yaml", meaning: "The gateway's configuration." },
  { term: "/etc/modewatch/hub.yaml", meaning: "The hub's configuration." },
  { term: "/var/lib/modewatch/", meaning: "The gateway's alarms, history and captures." },
  { term: "/var/lib/modewatch-hub/", meaning: "The hub's history." },
  { term: "/usr/share/doc/modewatch/README.md", meaning: "The start of the manual, which describes every key." },
];

export function manPage([program, ...commands]: Help[], date: Date): string {
  return [
    `.TH MODEWATCH 1 ${date.toISOString().slice(0, 10)} "modewatch ${version}" "User Commands"`,
    // Hyphenation would break flags and paths, and without it justified lines have wide gaps.
    ".nh",
    ".ad l",
    ".SH NAME",
    "modewatch \\- oscillation monitor for substation gateways",
    ".SH SYNOPSIS",
    escaped(program.usage),
    ".SH DESCRIPTION",
    escaped(program.description),
    "It advises, and is not a protection relay: never let it trip plant.",
    ".SH OPTIONS",
    ...program.options.map(tagged),
    ".SH COMMANDS",
    ...commands.flatMap(commandLines),
    '.SH "EXIT STATUS"',
    ...EXIT_STATUSES.map(tagged),
    ".SH FILES",
    ...FILES.map(tagged),
    '.SH "SEE ALSO"',
    ".BR systemctl (1),",
    ".BR journalctl (1)\n",
  ].join("\n");
}

function commandLines({ usage, description, arguments: operands, options }: Help): string[] {
  const entries = [...operands, ...options.filter(({ term }) => term !== "-h, --help")];
  const sentence = `${description[0].toUpperCase()}${description.slice(1)}.`;
  return [`.SS "${escaped(usage)}"`, escaped(sentence), ...entries.map(tagged)];
}

function tagged({ term, meaning }: Entry): string {
  return `.TP\n\\fB${escaped(term)}\\fR\n${escaped(meaning)}`;
}

/** roff would turn a bare hyphen into a dash, and take a line that begins with a dot or a quote for a request. */
function escaped(text: string): string {
  return text.replaceAll("\\", "\\e").replaceAll("-", "\\-").replace(/^[.']/, "\\&$&");
}
