/** The badge and the banner that show a state. */
import type { VNode } from "preact";
import { countText, markOf, type State, type Summary, stateText } from "./alarm-states";

function Mark(state: State): VNode {
  return (
    <span class="mark" aria-hidden="true">
      {markOf(state)}
    </span>
  );
}

/** Without a text, it names the state. */
export function Badge({ severity, handling, text }: State & { text?: string }): VNode {
  return (
    <span class={`badge ${severity} ${handling ?? ""}`}>
      <Mark severity={severity} handling={handling} /> {text ?? stateText({ severity, handling })}
    </span>
  );
}

export function StatusBanner(props: Summary & { text: string; aside?: string }): VNode {
  const { severity, handling, counts = [], text, aside } = props;
  return (
    <div class={`state ${severity} ${handling ?? ""}`}>
      <p role="status">
        <Mark severity={severity} handling={handling} /> {text}
      </p>
      {counts.length > 0 && (
        <span class="row counts" aria-live="polite">
          {counts.map((count) => (
            <Badge key={count.handling} {...count} text={countText(count)} />
          ))}
        </span>
      )}
      {aside && <span class="aside">{aside}</span>}
    </div>
  );
}
