/** A client for each configured source, with its changes of state in the log. */
import { isDeepStrictEqual } from "node:util";
import type { Config } from "../../config/schema";
import { type ClientEvents, type LinkStatus, type PmuClient, startClient } from "../../drivers/c37118/client";
import type { Frame } from "../../drivers/c37118/frame";
import type { Stream } from "../../drivers/c37118/stream-reader";
import { type Address, parseAddress } from "../../drivers/links/address";
import { savedConfigFrames } from "../../drivers/recordings/capture/capture";
import type { Sample } from "../../drivers/samples/layout";
import type { FormerStreams } from "../../drivers/samples/renumbering";
import type { SparingLog } from "./status/sparing-log";

export interface StreamSettings {
  name: string;
  url: string;
  address: Address;
  configFrames: Frame[];
}

export interface StreamEvents {
  onStream(source: number, stream: Stream): void;
  /** The values hold only during the call. */
  onSample(source: number, sample: Sample): void;
  onChange(): void;
}

/** Throws for a saved configuration that cannot be read, so it comes before anything is started. */
export function readStreams({ sources }: Config): Promise<StreamSettings[]> {
  return Promise.all(
    sources.map(async ({ url, name = url }) => {
      const address = parseAddress(url);
      return { name, url, address, configFrames: await savedConfigFrames(address) };
    }),
  );
}

interface Connected extends StreamSettings {
  client: PmuClient;
  /** Its place in the list, which a reload may change. */
  index: number;
  stream: Stream | null;
}

export class Streams {
  private list: Connected[] = [];

  constructor(
    private readonly log: SparingLog,
    private readonly listener: StreamEvents,
  ) {}

  /** A source is the same one if its URL is, or else its name. Only those whose URL has changed connect anew. */
  follow(sources: StreamSettings[]): FormerStreams {
    const old = this.list;
    const left = old.filter(({ url }) => !sources.some((source) => source.url === url));
    const formers = sources.map(({ url, name }) => {
      const sameUrl = old.find((other) => other.url === url);
      const sameName = left.findIndex((other) => other.name === name);
      return sameUrl ?? (sameName >= 0 ? left.splice(sameName, 1)[0] : null);
    });
    const kept = formers.map((former, index) => (former && isSameLink(former, sources[index]) ? former : null));
    for (const connected of old) if (!kept.includes(connected)) connected.client.stop();
    this.list = sources.map((source, index) => Object.assign(kept[index] ?? this.connect(source), source, { index }));
    return formers.map((former) => former && old.indexOf(former));
  }

  statuses(): ({ name: string } & LinkStatus)[] {
    return this.list.map(({ name, client }) => ({ name, ...client.status() }));
  }

  /** By source, as each last described itself. */
  streams(): (Stream | null)[] {
    return this.list.map(({ stream }) => stream);
  }

  stop(): void {
    for (const { client } of this.list) client.stop();
  }

  private connect(source: StreamSettings): Connected {
    const { log, listener } = this;
    let lastProblem: string | null = null;
    const events: ClientEvents = {
      onNote: (message) => log.warn(`${own.name}: ${message}`),
      onStream(stream) {
        own.stream = stream;
        listener.onStream(own.index, stream);
      },
      onSample: (sample) => listener.onSample(own.index, sample),
      onState(state, problem) {
        if (state !== "streaming" && problem === lastProblem) return;
        lastProblem = problem;
        if (problem) log.warn(`source: ${problem}`, { source: own.name });
        else log.info({ source: own.name }, "source streaming");
        listener.onChange();
      },
    };
    const client = startClient(source.address, events, { configFrames: source.configFrames, reusesValues: true });
    const own: Connected = { ...source, client, index: 0, stream: null };
    return own;
  }
}

function isSameLink(a: StreamSettings, b: StreamSettings): boolean {
  return a.url === b.url && isDeepStrictEqual(a.configFrames, b.configFrames);
}
