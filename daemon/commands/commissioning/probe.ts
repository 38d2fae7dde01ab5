import { constants, copyFile, readFile, writeFile } from "node:fs/promises";
import { loadConfig } from "../../../config/load";
import { settingsSchema } from "../../../config/schema";
import { type ClientEvents, startClient } from "../../../drivers/c37118/client";
import type { Stream } from "../../../drivers/c37118/stream-reader";
import { parseAddress } from "../../../drivers/links/address";
import { savedConfigFrames } from "../../../drivers/recordings/capture/capture";
import { InputError, messageOf } from "../../../drivers/samples/input-error";
import type { Sample } from "../../../drivers/samples/layout";
import { rulesForStream } from "../../analysis/signals/channels/channel-rules";
import { probeReport, probeText } from "./probe-report";

export interface ProbeOptions {
  config?: string;
  output?: string;
  timeout: number;
  json?: boolean;
}

/** This is long enough for the filter to settle, and for frozen values to show. */
const SAMPLED_S = 3;

export async function probe(url: string, options: ProbeOptions): Promise<void> {
  const address = parseAddress(url);
  const settings = options.config ? loadConfig(options.config, settingsSchema) : settingsSchema.parse({});
  const entry = settings.sources?.find((each) => each.url === url);
  const streamName = entry?.name ?? url;
  const rules = rulesForStream(settings.channels, streamName);
  const configFrames = await savedConfigFrames(address);
  const samples: Sample[] = [];
  const notes: string[] = [];
  let stream: Stream | null = null;
  let failures = 0;
  let firstProblem: string | null = null;
  let deadline: NodeJS.Timeout | undefined;
  let finish = (): void => {};
  const finished = new Promise<void>((resolve) => {
    finish = resolve;
  });

  const events: ClientEvents = {
    onStream(next) {
      stream = next;
      samples.length = 0;
    },
    onSample(sample) {
      // A stream that loses most of its frames must still be reported.
      deadline ??= setTimeout(finish, 2000 * SAMPLED_S);
      if (samples.push(sample) >= SAMPLED_S * (stream?.layout.rateHz ?? 0)) finish();
    },
    onNote: (message) => notes.push(message),
    // A device that hangs up on a request for CFG-3 gets a second attempt, with CFG-2.
    onState: (state, problem) => {
      if (state === "retrying" && address.configNumber === 3 && !stream && failures++ === 0) firstProblem = problem;
      if (problem && (problem !== firstProblem || failures > 1)) finish();
    },
  };
  const client = startClient(address, events, { configFrames, watchdogMs: 1000 * options.timeout });
  await finished;
  clearTimeout(deadline);
  client.stop();

  const status = client.status();
  if (!stream || samples.length === 0) throw new Error(status.problem ?? "the stream's layout keeps changing");
  if (status.problem) notes.push(`the stream broke off: ${status.problem}`);
  const report = probeReport({ url, name: entry?.name }, stream, samples, status, rules, notes);
  console.log(options.json ? JSON.stringify(report, null, 2) : probeText(report));
  if (options.output) console.error(await saveStarter(options.output, report.config));
}

/** The file is written in place, so that it keeps its owner and its mode. Returns what was done. */
async function saveStarter(path: string, config: string): Promise<string> {
  try {
    const old = await readFile(path, "utf8").catch(() => "");
    const backup = old && old !== config ? await keepCopy(path) : null;
    await writeFile(path, config);
    return `Wrote ${path}.${backup ? ` Its previous content is in ${backup}.` : ""}`;
  } catch (error) {
    throw new InputError(`${path} cannot be written: ${messageOf(error).split(",")[0]}`);
  }
}

/** An earlier copy is never replaced. */
async function keepCopy(path: string, count = 1): Promise<string> {
  const copy = `${path}.bak${count > 1 ? count : ""}`;
  return copyFile(path, copy, constants.COPYFILE_EXCL).then(
    () => copy,
    (error: NodeJS.ErrnoException) => (error.code === "EEXIST" ? keepCopy(path, count + 1) : Promise.reject(error)),
  );
}
