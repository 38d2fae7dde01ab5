/** The one list of a gateway's standing problems. `status`, the page, `health` and the hub all show it. */
import { printable } from "../../drivers/samples/input-error";
import type { OutputStatus, PartsHealth } from "./mqtt/topics";

type Reported = Omit<PartsHealth, "problems">;

interface Problem {
  part: string;
  cause: string | null | undefined;
  /** What to do, unless the cause says so itself. */
  remedy?: string;
}

/** The list is sent with each `health` message, so it is bounded. The log has every problem in full. */
const MOST = { problems: 20, causeLength: 400 };

const OUTPUT_REMEDIES: Record<string, string> = {
  command: "Try the command by hand as the daemon's user. The log has its output.",
  modbus: "Free the port, or change modbus.listen.",
  iec104: "Free the port, or change iec104.listen.",
  dnp3: "Free the port, or change dnp3.listen.",
};

/** Each problem as "part: cause. What to do." `setupProblems` are settings that do not fit what the streams send. */
export function problemsOf(health: Reported, setupProblems: string[]): string[] {
  const { links, uplink } = health;
  const all: Problem[] = [
    ...faultsOf(health),
    {
      part: "uplink",
      cause: uplink.problem,
      remedy: uplink.connected ? undefined : "Check the link, the broker and mqtt.url. Events wait here meanwhile.",
    },
    ...links.map(({ name, problem }) => ({
      part: `stream ${name}`,
      cause: problem,
      remedy: "Try it with modewatch probe.",
    })),
    ...links.map(({ name, strayFrames }) => ({ part: `stream ${name}`, cause: strayFrames })),
    ...setupProblems.map((cause) => ({ part: "configuration", cause, remedy: "Correct it, and reload." })),
  ];
  const standing = all.filter(({ cause }) => cause).map(textOf);
  if (standing.length <= MOST.problems) return standing;
  return [...standing.slice(0, MOST.problems - 1), `and ${standing.length - MOST.problems + 1} more: see the log.`];
}

/** How many of the gateway's own parts have failed. Streams and the uplink have alarms and signals of their own. */
export function faultCount(health: Reported): number {
  return faultsOf(health).filter(({ cause }) => cause).length;
}

function faultsOf(health: Reported): Problem[] {
  const { valid: _valid, relays, ...otherOutputs } = health.outputs;
  return [
    ...relays.map(({ name, problem }) => ({
      part: `relay ${name}`,
      cause: problem,
      remedy: "Do not rely on this relay. Check its device, and its entry under outputs.relays.",
    })),
    ...Object.entries<OutputStatus | null>(otherOutputs).map(([part, status]) => ({
      part,
      cause: status?.problem,
      remedy: OUTPUT_REMEDIES[part] ?? "Check its settings.",
    })),
    { part: "captures", cause: health.captures?.problem, remedy: "Check the disk's free space, and captures.quotaMb." },
    {
      part: "stateDir",
      cause: health.storeProblem,
      remedy: "Alarms still work. Check the disk's free space and permissions, or replace it.",
    },
    { part: "control socket", cause: health.controlProblem, remedy: "Check that the daemon can write in stateDir." },
    {
      part: "http",
      cause: health.httpProblem,
      remedy: health.httpProblem?.startsWith("no named user")
        ? "Correct the file, or make it with modewatch users add."
        : "Free the port, or change http.listen.",
    },
    {
      part: "reload",
      cause: health.configProblem,
      remedy: "Correct the file and reload, or the next start will fail.",
    },
  ];
}

function textOf({ part, cause, remedy }: Problem): string {
  return printable(`${part}: ${cause?.slice(0, MOST.causeLength).replace(/\.$/, "")}. ${remedy ?? ""}`).trim();
}
