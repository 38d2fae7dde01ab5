/** What `probe` reports about a device. */
import { stringify } from "yaml";
import { DEFAULT_HTTP_LISTEN } from "../../../config/http";
import type { LinkStatus } from "../../../drivers/c37118/client";
import type { PmuConfig } from "../../../drivers/c37118/config-frame";
import type { Stream } from "../../../drivers/c37118/stream-reader";
import { DEGREES_PER_RAD, isPhasor, type Measurement, type Sample } from "../../../drivers/samples/layout";
import type { ChannelRule } from "../../analysis/signals/channels/channel-rules";
import { planChannels } from "../../analysis/signals/channels/plan";
import { Track } from "../../analysis/signals/track";
import { rounded } from "../../reports/records";
import { section } from "../../reports/text";

export interface ProbeReport {
  v: 1;
  idCode: number;
  configNumber: number;
  rateHz: number;
  /** The rate is measured from the frames' own timestamps, so lost frames lower it. */
  measuredRateHz: number | null;
  clockOffsetS: number;
  frames: Pick<LinkStatus, "dataFrames" | "badFrames" | "flaggedFrames" | "unsynchronisedFrames">;
  pmus: { station: string; idCode: number; nominalHz: number; format: string }[];
  measurements: { name: string; kind: string; unit: string; value: number | null; angleDeg: number | null }[];
  channels: { name: string; unit: string; value: number | null; from: string; fault: string | null }[];
  notes: string[];
  config: string;
}

/** Delay in a substation's network cannot explain a larger offset. */
const MAX_CLOCK_OFFSET_S = 2;
/** No transmission or distribution bus is under this voltage, but a voltage transformer's secondary is. */
const SECONDARY_BELOW_V = 1000;

/** `name` is the one that the configuration already gives the stream. */
interface Probed {
  url: string;
  name?: string;
}

export function probeReport(
  probed: Probed,
  stream: Stream,
  samples: Sample[],
  status: LinkStatus,
  rules: ChannelRule[],
  notes: string[],
): ProbeReport {
  const { config, layout, configNumber } = stream;
  const track = new Track(layout, planChannels(layout, rules), []);
  for (const sample of samples) track.push(sample);
  track.finish();
  const [first, last] = [samples[0], samples[samples.length - 1]];
  const known = (value: number): number | null => (Number.isFinite(value) ? Number(value.toPrecision(7)) : null);
  const faults = new Map(track.troubles().map(({ channel, fault }) => [channel, fault]));
  const channels = track.channels.map((channel, index) => ({
    name: channel.name,
    unit: channel.unit,
    value: Number.isFinite(track.time) ? known(track.history.read(index, track.history.latest, 1)[0]) : null,
    from: track.plan.derivations[index].origin,
    fault: faults.get(channel) ?? null,
  }));
  const { dataFrames, badFrames, flaggedFrames, unsynchronisedFrames } = status;
  const clockOffsetS = rounded(status.clockOffsetS ?? 0, 3);
  const inputs = new Set(track.plan.derivations.flatMap((derivation) => derivation.inputs));
  const secondary = [...inputs].filter(
    ({ kind, offset }) => kind === "voltage" && last.values[offset] > 0 && last.values[offset] < SECONDARY_BELOW_V,
  );
  const { mistimedSamples } = track.quality();
  const findings: [boolean, string][] = [
    [
      Math.abs(clockOffsetS) > MAX_CLOCK_OFFSET_S,
      "the device's clock and this machine's disagree; the analysis goes by the device's",
    ],
    [
      secondary.length > 0,
      `${secondary.map(({ name }) => name).join(", ")} may be secondary volts; give voltage and current a scale under channels, or the amplitude thresholds in MW will not apply`,
    ],
    [mistimedSamples > 0, `${mistimedSamples} of ${samples.length} frames have times that do not fit the rate`],
    [unsynchronisedFrames > 0, "the device reports that its clock is not synchronised"],
    [
      flaggedFrames > 0,
      "the device flags data as bad; if a concentrator does so for one absent value, put ignorestat=true in the URL",
    ],
  ];
  const unusable = channels.filter(({ fault }) => fault === "dead" || fault === "switched-out");
  return {
    v: 1,
    idCode: config.idCode,
    configNumber,
    rateHz: layout.rateHz,
    measuredRateHz: known(rounded((samples.length - 1) / (last.time - first.time), 1)),
    clockOffsetS,
    frames: { dataFrames, badFrames, flaggedFrames, unsynchronisedFrames },
    pmus: config.pmus.map((pmu) => ({
      station: pmu.station,
      idCode: pmu.idCode,
      nominalHz: pmu.nominalHz,
      format: formatText(pmu),
    })),
    measurements: layout.measurements.map((measurement: Measurement) => ({
      name: measurement.name,
      kind: measurement.kind,
      unit: measurement.unit,
      value: known(last.values[measurement.offset]),
      angleDeg: isPhasor(measurement) ? known(rounded(last.values[measurement.offset + 1] * DEGREES_PER_RAD, 2)) : null,
    })),
    channels,
    notes: [...notes, ...track.plan.problems, ...findings.filter(([applies]) => applies).map(([, text]) => text)],
    config: starterConfig(
      probed,
      config.pmus[0].station,
      rules,
      unusable.map(({ name }) => name),
    ),
  };
}

function formatText({ format }: PmuConfig): string {
  const number = (isFloat: boolean): string => (isFloat ? "float" : "integer");
  return `${number(format.floatPhasors)} ${format.polar ? "polar" : "rectangular"} phasors, ${number(format.floatFrequency)} frequency`;
}

function starterConfig({ url, name }: Probed, station: string, rules: ChannelRule[], unusable: string[]): string {
  const site =
    station
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, "-")
      .replace(/^-|-$/g, "")
      .slice(0, 64) || "substation";
  const ownName = name ?? site;
  // The rules that applied to this stream may have named it by its URL.
  const kept = rules.map((rule) => (rule.source === undefined ? rule : { ...rule, source: ownName }));
  const channels = [...kept, ...unusable.map((match) => ({ match, use: false }))];
  const why =
    unusable.length > 0 ? "# The channels with use: false have no signal now. Keep those that will have one.\n" : "";
  const settings = stringify(
    {
      site,
      sources: [{ url, name: ownName }],
      ...(channels.length > 0 ? { channels } : {}),
      http: { listen: DEFAULT_HTTP_LISTEN },
    },
    { lineWidth: 0 },
  );
  return `${why}${settings}# mqtt:\n#   url: mqtt://BROKER:1883\n`;
}

export function probeText(report: ProbeReport): string {
  const { frames, clockOffsetS } = report;
  const amount = (value: number | null, unit: string): string =>
    value === null ? "none" : `${Number(value.toPrecision(6))} ${unit}`.trim();
  const reading = ({ kind, value, unit, angleDeg }: ProbeReport["measurements"][0]): string =>
    kind === "status"
      ? `0x${(value ?? 0).toString(16).padStart(4, "0")}`
      : amount(value, unit) + (angleDeg === null ? "" : ` at ${angleDeg}°`);
  return [
    [
      `Stream IDCODE ${report.idCode}, described by CFG-${report.configNumber}`,
      `Rate: ${report.rateHz} frames a second configured, ${report.measuredRateHz ?? "unknown"} received`,
      `Clock offset: ${clockOffsetS} s, frame time minus this machine's time`,
      `Quality: ${frames.dataFrames} data frames, ${frames.badFrames} bad, ${frames.flaggedFrames} flagged, ${frames.unsynchronisedFrames} unsynchronised`,
    ].join("\n"),
    section(
      "PMUs",
      ["Station", "IDCODE", "Nominal", "Format"],
      report.pmus.map((pmu) => [pmu.station, `${pmu.idCode}`, `${pmu.nominalHz} Hz`, pmu.format]),
    ),
    section(
      "Live values",
      ["Name", "Kind", "Value"],
      report.measurements.map((measurement) => [measurement.name, measurement.kind, reading(measurement)]),
    ),
    section(
      "Channels and pairing",
      ["Channel", "Value", "From"],
      report.channels.map(({ name, value, unit, from, fault }) => [name, fault ?? amount(value, unit), from]),
    ),
    ...(report.notes.length > 0 ? [["Notes", ...report.notes].join("\n  ")] : []),
    `# Starter configuration: save from here on as modewatch.yaml\n${report.config.trimEnd()}`,
  ].join("\n\n");
}
