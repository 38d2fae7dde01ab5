/** The uplink of a quiet site on a large grid, from made-up estimates that scatter as their intervals say. */
import { randomLcg, randomNormal } from "d3-random";
import type { Observation } from "../../daemon/analysis/modes/observation";
import type { TrackedMode } from "../../daemon/analysis/modes/tracker";
import type { Channel } from "../../daemon/analysis/signals/channel";
import { payloadEncoder } from "../../daemon/reports/mqtt/payloads";
import { Publications } from "../../daemon/reports/mqtt/publications";
import { type Payloads, topicPath } from "../../daemon/reports/mqtt/topics";

export interface CrowdedSite {
  modeCount: number;
  lineCount: number;
  seconds: number;
  encoding: Payloads["meta"]["encoding"];
}

const START = 1_700_000_000;
const AGE_S = 86_400;
const ESTIMATE_EVERY_S = 10;
const DAMPINGS_PCT = [2, 9, 3, 12, 4, 7, 5, 15, 8, 2.5, 10, 6];
/** Half of a damping's interval, as a share of the damping. */
const INTERVAL_SHARE = 0.3;
const DEVIATIONS_IN_HALF_INTERVAL = 1.645;
/** One estimate in ten misses each of the last two modes and lines. */
const MISSED = { count: 2, share: 0.1 };
const CHANNELS: Channel[] = Array.from({ length: 8 }, (_, line) => ({
  name: `Bay.L${line}.P`,
  kind: "power",
  unit: "MW",
}));
/** A PUBLISH packet's header, lengths and identifier, and its PUBACK. */
const PACKET_BYTES = 11;

/** Returns the MQTT bytes of each `modes` message. */
export function crowdedSiteMessages(site: CrowdedSite): number[] {
  const { encoding, seconds } = site;
  const name = "north-ridge";
  const publications = new Publications(
    { site: name, version: "", encoding, location: null, methods: [], sources: [], acceptsCommands: false },
    0,
  );
  const encode = payloadEncoder(encoding);
  const random = randomLcg(1);
  const sizes: number[] = [];
  publications.take({ type: "channels", channels: CHANNELS }).forEach(encode);
  for (let time = START; time < START + seconds; time += ESTIMATE_EVERY_S) {
    const modes = crowdedModes(site, time, random);
    for (const each of publications.take({ type: "update", time, modes, alarms: [], outliers: [], flows: [] }))
      if (each.topic === "modes") sizes.push(PACKET_BYTES + topicPath(name, "modes").length + encode(each).length);
  }
  return sizes;
}

function crowdedModes({ modeCount, lineCount }: CrowdedSite, time: number, random: () => number): TrackedMode[] {
  const normal = randomNormal.source(random)(0, 1 / DEVIATIONS_IN_HALF_INTERVAL);
  const wandered = (value: number, share: number): number => value * (1 + share * normal());
  const tracked = (
    id: number,
    hz: number,
    own: Pick<Observation, "basis" | "nature" | "dampingPct" | "dampingInterval">,
  ): TrackedMode => ({
    id,
    firstSeen: START - AGE_S,
    methods: ["ffdd"],
    lineage: own.nature,
    latest: {
      ...{ time, method: "ffdd", energy: 1, prominence: null, spanS: 600, channel: CHANNELS[0], ...own },
      frequencyHz: wandered(hz, 0.01),
      amplitude: wandered(0.5, 0.3),
      shape: CHANNELS.map(({ name }, rank) => ({
        channel: name,
        magnitude: 1 - rank / 12,
        angleDeg: rank && wandered(150, 0.1),
      })),
    },
  });
  const modes = Array.from({ length: modeCount }, (_, rank) => {
    const truePct = DAMPINGS_PCT[rank % DAMPINGS_PCT.length];
    const [dampingPct, halfPct] = [wandered(truePct, INTERVAL_SHARE), INTERVAL_SHARE * truePct];
    const dampingInterval = { lowPct: dampingPct - halfPct, highPct: dampingPct + halfPct };
    return tracked(rank + 1, 0.25 * 1.09 ** rank, { basis: "ambient", nature: "natural", dampingPct, dampingInterval });
  });
  const lines = Array.from({ length: lineCount }, (_, rank) =>
    tracked(modeCount + rank + 1, 0.3 + 0.27 * rank, {
      dampingInterval: null,
      ...(rank % 2
        ? { basis: "line", nature: "undetermined", dampingPct: Number.NaN }
        : { basis: "forced", nature: "forced", dampingPct: 0 }),
    }),
  );
  return [modes, lines].flatMap((list) =>
    list.filter((_, rank) => rank < list.length - MISSED.count || random() >= MISSED.share),
  );
}
