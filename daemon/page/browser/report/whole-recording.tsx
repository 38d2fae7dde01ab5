import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Span } from "../../../analysis/signals/channel";
import type { WholeTrace } from "../../documents/documents";
import { TimeChart } from "../charts/time-chart";
import type { TimeMark } from "../charts/time-plot";
import { Card, Chooser } from "../frame";
import { type Subject, tracedChannels } from "../site/choice";
import { timesOf } from "../site/trace-levels";
import { durationText } from "../words";
import { envelopeOver } from "./envelope";

/** Without an oscillation to follow, the envelope spans a cycle of a slow inter-area mode. */
const USUAL_HZ = 0.25;

interface WholeRecordingProps {
  traces: WholeTrace[];
  subject: Subject | null;
  span: Span;
  marks: TimeMark[];
}

/** One channel from the recording's start to its end. It is the subject's own, until another is chosen. */
export function WholeRecording({ traces, subject, span, marks }: WholeRecordingProps): VNode {
  const [chosen, setChosen] = useState<string | null>(null);
  const names = traces.map(({ channel }) => channel);
  const name = chosen ?? (subject && tracedChannels(subject).find((each) => names.includes(each))) ?? names[0];
  const trace = traces[names.indexOf(name)];
  const cycleS = 1 / (subject?.frequencyHz ?? USUAL_HZ);
  const envelope = useMemo(() => envelopeOver(trace, cycleS), [trace, cycleS]);
  const chooser = (
    <Chooser label="Channel" options={names} value={names.indexOf(name)} onChange={(at) => setChosen(names[at])} />
  );
  return (
    <Card title="The whole recording" tools={chooser}>
      <figure>
        <figcaption>
          {name}
          {trace.unit && `, ${trace.unit}`}
          {trace.rateHz < 1 && `, as the mean of each ${durationText(1 / trace.rateHz)}`}
        </figcaption>
        <TimeChart
          {...{ span, marks }}
          label={`The whole recording of ${name}`}
          unit={trace.unit}
          times={timesOf(trace)}
          curves={[{ name, values: trace.values }]}
          interval={{ ...envelope, name: "envelope", isOutlined: true }}
          height={220}
        />
      </figure>
    </Card>
  );
}
