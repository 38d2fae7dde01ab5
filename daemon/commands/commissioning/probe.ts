import { loadConfig } from "../../../config/load";
import { settingsSchema } from "../../../config/schema";
import { type ClientEvents, startClient } from "../../../drivers/c37118/client";
import type { Stream } from "../../../drivers/c37118/stream-reader";
import { parseAddress } from "../../../drivers/links/address";
import { savedConfigFrames } from "../../../drivers/recordings/capture/capture";
import type { Sample } from "../../../drivers/samples/layout";
import { rulesForStream } from "../../analysis/signals/channels/channel-rules";
import { probeReport, probeText } from "./probe-report";

export interface ProbeOptions {
  config?: string;
  timeout: number;
  json?: boolean;
}

/** This is long enough for the filter to settle, and for frozen values to show. */
const SAMPLED_S = 3;

export async function probe(url: string, options: ProbeOptions): Promise<void> {
  const address = parseAddress(url);
  const settings = options.config ? loadConfig(options.config, settingsSchema) : settingsSchema.parse({});
  const streamName = settings.sources?.find((entry) => entry.url === url)?.name ?? url;
  const rules = rulesForStream(settings.channels, streamName);
  const configFrames = await savedConfigFrames(address);
  const samples: Sample[] = [];
  const notes: string[] = [];
  let stream: Stream | null = null;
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
    onState: (_, problem) => problem && finish(),
  };
  const client = startClient(address, events, { configFrames, watchdogMs: 1000 * options.timeout });
  await finished;
  clearTimeout(deadline);
  client.stop();

  const status = client.status();
  if (!stream || samples.length === 0) throw new Error(status.problem ?? "the stream's layout keeps changing");
  if (status.problem) notes.push(`the stream broke off: ${status.problem}`);
  const report = probeReport(url, stream, samples, status, rules, notes);
  console.log(options.json ? JSON.stringify(report, null, 2) : probeText(report));
}
