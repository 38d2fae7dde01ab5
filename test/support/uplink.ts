import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startUplink } from "../../drivers/mqtt/uplink";
import { Spool } from "../../drivers/store/spool";
import { layCable } from "../../scripts/uplink-trial/cable";
import { quickDisk } from "./disks";
import { scratchFolder } from "./files";

export async function backlogs(maxBytes = 1e6) {
  const folder = scratchFolder();
  const backlog = async (name) => ({
    topic: `modewatch/ridge/${name}`,
    spool: await Spool.open({
      disk: quickDisk(),
      lane: "events",
      folder: join(folder, name),
      maxBytes,
      holds: name,
      warn: () => {},
    }),
  });
  return { events: await backlog("events"), history: await backlog("history") };
}

export async function uplinkTo(url, options = {}) {
  const problems = [];
  const { events, history } = await backlogs(options.maxBytes);
  const uplink = startUplink({
    urls: [url].flat(),
    access: {},
    clientId: "test",
    keepaliveS: 60,
    backlogBytesPerS: 1e6,
    presence: () => ({ disconnectMessage: { topic: "modewatch/ridge/status", payload: '"offline"' } }),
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
