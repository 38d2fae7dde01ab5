/** The proposal as an `alarms` section to paste. Its caveats are comments, so that they travel with it. */
import { Document, visit } from "yaml";
import { alarms as alarmsSchema } from "../../../config/alarms";
import { printable } from "../../../drivers/samples/input-error";
import { type Baseline, lengthText } from "../../reports/baseline/baseline";

const WIDTH = 110;
const MAX_LISTED_LOSSES = 40;

export function proposalYaml({ alarms, usedS, lessSensitive, warnings }: Baseline, rate: string): string {
  const defaults = alarmsSchema.parse({});
  const { floors, ...oscillation } = alarms.swing;
  const [lowDamping, lostData] = [
    changed(alarms.lowDamping, defaults.lowDamping),
    changed(alarms.lostData, defaults.lostData),
  ];
  const thresholds = alarms.thresholds.map(({ floors, ...rule }) => ({ ...rule, amplitudeThresholds: floors }));
  const section = {
    oscillation: { ...changed(oscillation, defaults.swing), amplitudeThresholds: floors },
    lowDamping,
    lostData,
    thresholds: thresholds.length > 0 ? thresholds : undefined,
  };
  const document = new Document({ alarms: section }, { aliasDuplicateObjects: false });
  visit(document, {
    Map(key, map) {
      if (typeof key === "number") map.flow = true;
    },
  });
  const unlisted = lessSensitive.length - MAX_LISTED_LOSSES;
  const comments = [
    `Proposed for a false-alarm rate of ${rate}, from ${lengthText(usedS)} of data. It replaces the whole alarms section.`,
    ...lessSensitive.slice(0, MAX_LISTED_LOSSES).map((loss) => `LESS SENSITIVE: ${loss}.`),
    ...(unlisted > 0 ? [`LESS SENSITIVE in ${unlisted} more places, which --json lists.`] : []),
    ...warnings.map((warning) => `Warning: ${warning}.`),
  ];
  return [...comments.flatMap(commentLines), document.toString({ lineWidth: 0 }).trimEnd()].join("\n");
}

/** The keys that differ from their defaults, if any do. */
function changed<Section extends object>(section: Section, defaults: Section): object | undefined {
  const entries = Object.entries(section).filter(([key, value]) => value !== defaults[key as keyof Section]);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function commentLines(text: string): string[] {
  const lines = printable(text).match(new RegExp(`\\S.{0,${WIDTH}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.map((line, at) => `# ${at > 0 ? "  " : ""}${line}`);
}
