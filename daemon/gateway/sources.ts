/** A client for each configured source, with its changes of state in the log. */
import type { Logger } from "pino";
import type { Config } from "../../config/schema";
import { type ClientEvents, type PmuClient, startClient } from "../../drivers/c37118/client";
import type { Frame } from "../../drivers/c37118/frame";
import type { Stream } from "../../drivers/c37118/stream-reader";
import { type Address, parseAddress } from "../../drivers/links/address";
import { savedConfigFrames } from "../../drivers/recordings/capture";
import type { Sample } from "../../drivers/samples/layout";

export interface Source {
  name: string;
  address: Address;
  configFrames: Frame[];
}

export interface SourceEvents {
  onStream(source: number, stream: Stream): void;
  /** The values hold only during the call. */
  onSample(source: number, sample: Sample): void;
  onChange(): void;
  warn(message: string): void;
}

/** Throws for a saved configuration that cannot be read, so it comes before anything is started. */
export function readSources({ sources }: Config): Promise<Source[]> {
  return Promise.all(
    sources.map(async ({ url, name = url }) => {
      const address = parseAddress(url);
      return { name, address, configFrames: await savedConfigFrames(address) };
    }),
  );
}

export function startClients(sources: Source[], log: Logger, listener: SourceEvents): PmuClient[] {
  return sources.map(({ name, address, configFrames }, source) => {
    let lastProblem: string | null = null;
    const events: ClientEvents = {
      onNote: (message) => listener.warn(`${name}: ${message}`),
      onStream: (stream) => listener.onStream(source, stream),
      onSample: (sample) => listener.onSample(source, sample),
      onState(state, problem) {
        if (state !== "streaming" && problem === lastProblem) return;
        lastProblem = problem;
        if (problem) log.warn({ source: name }, `source: ${problem}`);
        else log.info({ source: name }, "source streaming");
        listener.onChange();
      },
    };
    return startClient(address, events, { configFrames, reusesValues: true });
  });
}
