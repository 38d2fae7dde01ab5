import type { VNode } from "preact";
import type { Span } from "../../../analysis/signals/channel";
import { shortened } from "../words";
import { DASHES, MARK_SYMBOLS, RULE_DASHES, type TimePlot } from "./time-plot";

export function Swatch({ kind, dashes = [] }: { kind: string; dashes?: number[] }): VNode {
  return (
    <svg width="22" height="10" aria-hidden="true">
      <path d="M0 5h22" class={kind} stroke-dasharray={dashes.join(" ")} />
    </svg>
  );
}

/** Names what a time chart shows. A single curve needs no name, since the chart's caption gives it. */
export function TimeLegend(content: TimePlot & { span: Span }): VNode {
  const { curves, interval, baseline, rules = [], marks = [], span } = content;
  const marked = new Set<string>(marks.flatMap(({ time, kind }) => (time >= span.from && time <= span.to ? kind : [])));
  const entry = (name: string, symbol: VNode): VNode => (
    <li key={name} title={name}>
      {symbol}
      {shortened(name, 44)}
    </li>
  );
  return (
    <ul class="legend">
      {curves.length > 1 &&
        curves.map(({ name }, rank) => entry(name, <Swatch kind={`curve${rank}`} dashes={DASHES[rank]} />))}
      {interval?.name && entry(interval.name, <Swatch kind="interval" />)}
      {baseline && entry(baseline.name, <Swatch kind="baseline" />)}
      {[...new Map(rules.map(({ name, level }) => [name, level]))].map(([name, level]) =>
        entry(name, <Swatch kind={`rule ${level ?? ""}`} dashes={RULE_DASHES[level ?? "plain"]} />),
      )}
      {Object.entries(MARK_SYMBOLS).map(
        ([kind, symbol]) => marked.has(kind) && entry(kind, <span class={`${kind}-mark`}>{symbol}</span>),
      )}
    </ul>
  );
}
