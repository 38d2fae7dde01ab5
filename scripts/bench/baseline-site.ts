/** The updates of a site of any size, with random figures and names, which compress less than real ones do. */
import { randomLcg } from "d3-random";
import { BANDS } from "../../daemon/analysis/detection/band-energy";
import { READING_S } from "../../daemon/analysis/modes/baseline/band-meter";
import type { TrackedMode } from "../../daemon/analysis/modes/tracker";
import type { Outcome } from "../../daemon/analysis/pipeline/outcome";
import type { ChannelInfo } from "../../daemon/analysis/signals/channel";

export function randomSite(channelCount: number, modeCount: number): (time: number) => Outcome {
  const random = randomLcg(1);
  const word = (): string => random().toString(36).slice(2, 12);
  const channels = Array.from(
    { length: channelCount },
    (): ChannelInfo => ({ name: `${word()}.${word()}.P`, kind: "power", unit: "MW" }),
  );
  const sizes = Float32Array.from({ length: channelCount * BANDS.length }, () => 10 ** (3 * random() - 3));
  const modeAt = (time: number, id: number): TrackedMode => {
    const dampingPct = 6 + 8 * random();
    const latest = {
      ...{ time, method: "ffdd", basis: "ambient", nature: "natural", shape: [] },
      ...{ frequencyHz: (0.2 + 0.09 * id) * (1 + 0.02 * random()), dampingPct, amplitude: 0.5 + random() },
      dampingInterval: { lowPct: dampingPct - 2, highPct: dampingPct + 2 },
      channel: channels[id % channelCount],
    };
    return { id, firstSeen: 0, methods: ["ffdd"], lineage: "natural", latest } as unknown as TrackedMode;
  };
  let modes: TrackedMode[] = [];
  return (time) => {
    const isMinute = time % READING_S === 0;
    if (isMinute || modes.length === 0) modes = Array.from({ length: modeCount }, (_, at) => modeAt(time, at + 1));
    const varied = (factor: number): Float32Array => sizes.map((size) => factor * size * 4 ** random());
    const bands = isMinute
      ? { from: time - READING_S, to: time, channels, levels: varied(1), peaks: varied(3) }
      : undefined;
    return { type: "update", time, modes, alarms: [], outliers: [], flows: [], bands };
  };
}
