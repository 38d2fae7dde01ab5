/** What `ringdown` reports of one file: the Ringdown record, and each channel's own fit. */
import type { Estimate } from "../analysis/estimators/estimate";
import { criticalMode } from "../analysis/ringdown/two-step/channel-fit";
import type { TwoStepFit } from "../analysis/ringdown/two-step/method";
import { rounded, significant } from "../reports/records";
import { type Ringdown, type RingdownMode, ringdownRecord } from "../reports/ringdown-record";

type ChannelMode = Pick<RingdownMode, "frequencyHz" | "dampingPct" | "amplitude" | "energy">;

export interface ChannelRecord {
  channel: string;
  unit: string;
  /** Null for a channel without a mode. */
  r2: number | null;
  modes: ChannelMode[];
  leastDamped: ChannelMode | null;
  /** If `leastDamped` is not among `modes`, this is the later window in which it was found. */
  lateWindow: { start: number; end: number } | null;
}

export interface RingdownCase extends Ringdown {
  file: string;
  onset: number | null;
  otherOnsets: number[];
  channels: ChannelRecord[];
}

export function caseRecord(file: string, fit: TwoStepFit): RingdownCase {
  return {
    file,
    onset: fit.onset === null ? null : rounded(fit.onset, 3),
    otherOnsets: fit.otherOnsets.map((time) => rounded(time, 3)),
    ...ringdownRecord(fit),
    channels: fit.channels.map((own) => {
      const { channel, r2, modes, lateGrowth } = own;
      const critical = criticalMode(own);
      return {
        channel: channel.name,
        unit: channel.unit,
        r2: modes.length > 0 ? rounded(r2, 4) : null,
        modes: modes.map(channelMode),
        leastDamped: critical ? channelMode(critical) : null,
        lateWindow: lateGrowth && { start: rounded(lateGrowth.from, 3), end: rounded(lateGrowth.to, 3) },
      };
    }),
  };
}

function channelMode({ frequencyHz, dampingPct, energy, sightings }: Estimate): ChannelMode {
  return {
    frequencyHz: rounded(frequencyHz, 4),
    dampingPct: rounded(dampingPct, 2),
    amplitude: significant(sightings[0].amplitude),
    energy: rounded(energy, 3),
  };
}
