/** Finds where an oscillation's energy enters the metered part of the grid, from what each site says of its own bus. */
import { MIN_CONFIDENCE } from "../../analysis/diagnosis/source";
import { rounded } from "../../reports/records";
import type { SiteAlarm } from "./messages";

export interface Origin {
  site: string;
  /** Null where the source is at the bus itself, or behind its unmetered connections. */
  line: string | null;
  /** The plant's name, if the site has marked that line as its connection. */
  plant: string | null;
  control: "voltage" | "active-power" | null;
  confidence: number;
}

export type SiteAttribution = Pick<SiteAlarm, "source" | "localSource" | "plants"> & { site: string };

/** The voltage's part of the flow fades within a few buses of its source, so it counts threefold in saying who is nearest. */
const VOLTAGE_WEIGHT = 3;
/** The next substation along a radial path sees nearly the plant's whole flow, and sometimes a little more. */
const PLANT_WEIGHT = 1.5;
/** With a second site as strong as the first, the first is the nearer one this much less often. */
const DOUBT_OF_A_TIE = 0.15;
/** Forcing through a governor seldom has over half of its flow in the voltage's part, and an exciter seldom a tenth. */
const VOLTAGE_SHARE = { ofVoltageControl: 0.5, ofPowerControl: 0.1 };
/** A site stands out if no other has this share of its flow. */
const STANDS_OUT_SHARE = 0.5;

export function originOf(sites: SiteAttribution[]): Origin | null {
  const [first, second] = sites
    .flatMap(({ site, source, localSource, plants }) => {
      const entry = source ?? localSource;
      if (!entry?.energyFlow || entry.energyFlow < 0) return [];
      const plant = plants?.find(({ role }) => role === "causing")?.name ?? null;
      const strength = entry.energyFlow * (1 + (VOLTAGE_WEIGHT - 1) * Math.max(0, entry.voltageShare ?? 0));
      return { ...entry, site, line: source?.line ?? null, plant, strength: strength * (plant ? PLANT_WEIGHT : 1) };
    })
    .sort((a, b) => b.strength - a.strength);
  if (!first) return null;
  const { site, line, plant, voltageShare, importMw = 0 } = first;
  const rivalShare = (second?.strength ?? 0) / first.strength;
  const confidence = rounded(Math.min(1, first.confidence) * (1 - DOUBT_OF_A_TIE * rivalShare ** 2), 2);
  if (confidence < MIN_CONFIDENCE) return null;
  const isAtAPlant = plant !== null || (importMw > 0 && rivalShare < STANDS_OUT_SHARE);
  return { site, line, plant, control: controlOf(voltageShare, isAtAPlant), confidence };
}

/** From afar a voltage controller looks like a governor, so a small share tells something only at the plant. */
function controlOf(voltageShare: number | undefined, isAtAPlant: boolean): Origin["control"] {
  if (voltageShare === undefined) return null;
  if (voltageShare > VOLTAGE_SHARE.ofVoltageControl) return "voltage";
  return isAtAPlant && voltageShare < VOLTAGE_SHARE.ofPowerControl ? "active-power" : null;
}
