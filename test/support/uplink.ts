import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startUplink } from "../../drivers/mqtt/uplink";
import { Spool } from "../../drivers/store/spool";
import { layCable } from "../../scripts/uplink-trial/cable";
import { scratchFolder } from "./files";

export function backlogs(maxBytes = 1e6) {
  const folder = scratchFolder();
  const backlog = (name) => ({
    topic: `modewatch/ridge/${name}`,
    spool: new Spool({ folder: join(folder, name), maxBytes, holds: name, warn: () => {} }),
  });
  return { events: backlog("events"), history: backlog("history") };
}

export function uplinkTo(url, options = {}) {
  const problems = [];
  const { events, history } = backlogs(options.maxBytes);
  const uplink = startUplink({
    urls: [url].flat(),
    access: {},
    clientId: "test",
    keepaliveS: 60,
    backlogBytesPerS: 1e6,
    disconnectMessage: { topic: "modewatch/ridge/status", payload: '"offline"' },
    events,
    history,
    onConnect: () => {},
    onProblem: (problem) => problems.push(problem),
    ...options,
  });
  onTestFinished(() => uplink.close());
  function enqueue(payload) {
    events.spool.append([{ seq: events.spool.lastSeq + 1, payload }]);
    uplink.wake();
  }
  return { uplink, problems, enqueue, said: (pattern) => problems.some((problem) => pattern.test(problem)) };
}

export async function cableTo(port) {
  const cable = await layCable(port);
  onTestFinished(cable.close);
  return { ...cable, url: `mqtt://127.0.0.1:${cable.port}` };
}
