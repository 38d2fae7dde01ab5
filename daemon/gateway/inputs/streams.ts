/** A client for each configured stream, with its changes of state in the log. */
import { isDeepStrictEqual } from "node:util";
import type { Config } from "../../../config/schema";
import { type ClientEvents, type LinkStatus, type PmuClient, startClient } from "../../../drivers/c37118/client";
import type { Frame } from "../../../drivers/c37118/frame";
import type { Stream } from "../../../drivers/c37118/stream-reader";
import { type Address, parseAddress } from "../../../drivers/links/address";
import { savedConfigFrames } from "../../../drivers/recordings/capture/capture";
import type { Sample } from "../../../drivers/samples/layout";
import type { FormerStreams } from "../../../drivers/samples/renumbering";
import type { SparingLog } from "../log/sparing-log";

export interface StreamSettings {
  name: string;
  url: string;
  address: Address;
  configFrames: Frame[];
}

export interface StreamEvents {
  onStream(index: number, stream: Stream): void;
  /** The sample's values are valid only during the call. */
  onSample(index: number, sample: Sample): void;
  onChange(): void;
}

/** Throws if a saved configuration frame cannot be read, so it is called before anything is started. */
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

  /** Matches each stream with a running one by its URL, or else by its name. Only a changed link is connected again. */
  follow(streams: StreamSettings[]): FormerStreams {
    const old = this.list;
    const left = old.filter(({ url }) => !streams.some((stream) => stream.url === url));
    const formers = streams.map(({ url, name }) => {
      const sameUrl = old.find((other) => other.url === url);
      const sameName = left.findIndex((other) => other.name === name);
      return sameUrl ?? (sameName >= 0 ? left.splice(sameName, 1)[0] : null);
    });
    const kept = formers.map((former, index) => (former && isSameLink(former, streams[index]) ? former : null));
    for (const connected of old) if (!kept.includes(connected)) connected.client.stop();
    this.list = streams.map((stream, index) => Object.assign(kept[index] ?? this.connect(stream), stream, { index }));
    return formers.map((former) => former && old.indexOf(former));
  }

  statuses(): ({ name: string } & LinkStatus)[] {
    return this.list.map(({ name, client }) => ({ name, ...client.status() }));
  }

  notes(): string[] {
    return this.list.flatMap(({ name, client }) => client.notes().map((note) => `${name}: ${note}`));
  }

  /** Each stream as it last described itself, or null if it has not yet done so. */
  descriptions(): (Stream | null)[] {
    return this.list.map(({ stream }) => stream);
  }

  stop(): void {
    for (const { client } of this.list) client.stop();
  }

  private connect(settings: StreamSettings): Connected {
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
        if (problem) log.warn(`stream: ${problem}`, { source: own.name });
        else log.info({ source: own.name }, "source streaming");
        listener.onChange();
      },
    };
    const client = startClient(settings.address, events, { configFrames: settings.configFrames, reusesValues: true });
    const own: Connected = { ...settings, client, index: 0, stream: null };
    return own;
  }
}

/** A stream that has given up its saved configuration takes it again, even if the file has not changed. */
function isSameLink(running: Connected, next: StreamSettings): boolean {
  const needsFile = next.configFrames.length > 0 && running.client.status().state !== "streaming";
  return running.url === next.url && isDeepStrictEqual(running.configFrames, next.configFrames) && !needsFile;
}
