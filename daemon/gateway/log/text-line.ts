/** The log as a person reads it. */
import { printable } from "../../../drivers/samples/input-error";

/** pino's levels, each with its syslog priority. */
const LEVELS: Record<number, [name: string, priority: number]> = {
  20: ["debug", 7],
  30: ["info", 6],
  40: ["warning", 4],
  50: ["error", 3],
};

/** Takes one line of pino's JSON. systemd's journal adds the time itself, and reads the priority from a prefix. */
export function textLine(json: string, isJournal: boolean): string {
  const { level, time, msg, pid: _pid, hostname: _hostname, ...fields } = JSON.parse(json);
  const [name, priority] = LEVELS[level] ?? LEVELS[50];
  // An alarm's message already gives its figures.
  const shown = "alarm" in fields ? { id: fields.alarm.id, seq: fields.seq } : fields;
  const details = Object.entries(shown).map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  const lead = isJournal ? `<${priority}>` : `${new Date(time).toISOString()} `;
  return `${lead}${printable([`${name}: ${msg}`, ...details].join(" "))}\n`;
}
