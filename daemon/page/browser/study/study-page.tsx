/** The report of `ringdown`. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DEFAULT_DAMPING_LIMITS } from "../../../analysis/detection/amplitude-thresholds";
import { maxBy } from "../../../numerics/statistics";
import type { StudyReport } from "../../documents/documents";
import type { Severity } from "../alarm-states";
import { Chooser, Frame, Notes, useTab } from "../frame";
import { StatusBanner } from "../indicators";
import { clockText } from "../times";
import { counted, hertzText } from "../words";
import { CaseView, percent } from "./case-view";
import { StudyView } from "./study-view";

export function StudyPage({ study: { report, curves, version } }: { study: StudyReport }): VNode {
  const { ringdowns, study, warnings } = report;
  const tabs = study ? ["Study", "Cases"] : [];
  const showsStudy = useTab(tabs) === "Study";
  const [index, setIndex] = useState(0);
  const ringdown = ringdowns.at(index);
  const files = ringdowns.map(({ file }, at) => `${at + 1}. ${file.replace(/^.*[\\/]/, "")}`);
  const modes = (showsStudy ? ringdowns : ringdowns.slice(index, index + 1)).flatMap(
    (each) =>
      (each.groups.length > 0 ? each.groups.slice(0, 1) : each.modes) as { frequencyHz: number; dampingPct: number }[],
  );
  const least = maxBy(modes, ({ dampingPct }) => -dampingPct);
  const pct = least?.dampingPct ?? Number.NaN;
  // `ringdown` has no alarm settings, so its report judges damping by the default limits.
  const severity: Severity =
    pct < DEFAULT_DAMPING_LIMITS.alarmPct ? "alarm" : pct < DEFAULT_DAMPING_LIMITS.alertPct ? "alert" : "calm";
  const text = least
    ? `The least damped mode${showsStudy ? " of any case" : ""} is at ${hertzText(least.frequencyHz)}, damped ${percent(pct)}.`
    : "No ringdown was found.";
  const span = ringdown && `${clockText(ringdown.start)} to ${clockText(ringdown.end)}, R² ${ringdown.r2.toFixed(3)}`;
  return (
    <Frame
      title={study ? `A study of ${counted(study.cases, "ringdown")}` : `Ringdown ${files[0]?.slice(3) ?? ""}`}
      tabs={tabs}
      tab={showsStudy ? "Study" : "Cases"}
      version={version}
    >
      {study && !showsStudy && <Chooser label="Case" options={files} value={index} onChange={setIndex} />}
      <StatusBanner severity={severity} text={text} aside={showsStudy ? undefined : span} />
      {study && showsStudy ? (
        <StudyView study={study} ringdowns={ringdowns} />
      ) : (
        ringdown && <CaseView key={index} ringdown={ringdown} curves={curves[index]} />
      )}
      <Notes title="Warnings" notes={warnings} />
    </Frame>
  );
}
