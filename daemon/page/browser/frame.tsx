/** The parts that every page has: its heading, tabs and switches, and its cards and tables. */
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { awaitsAcknowledgement, type Summary, titleOf } from "./alarm-states";
import { isSoundOn, useSound } from "./sound";
import { isLocalTime, zoneText } from "./times";

/** The address after its "#", so that Back and bookmarks work. `#site/north-ridge` is the view "site" and one item. */
export function useAddress(): { view: string; item: string | null } {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const onChange = (): void => setHash(location.hash);
    addEventListener("hashchange", onChange);
    onChange();
    return () => removeEventListener("hashchange", onChange);
  }, []);
  const [view, ...rest] = hash.slice(1).split("/");
  return { view, item: rest.length > 0 ? decoded(rest.join("/")) : null };
}

export function addressOf(view: string, item?: string | number): string {
  return `#${view.toLowerCase()}${item === undefined ? "" : `/${encodeURIComponent(item)}`}`;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A view of one item belongs to the tab with its plural, as `#site/north-ridge` does to "Sites". */
export function useTab<Tab extends string>(tabs: readonly Tab[]): Tab {
  const { view } = useAddress();
  return tabs.find((tab) => [view, `${view}s`].includes(tab.toLowerCase())) ?? tabs[0];
}

interface FrameProps {
  title: string;
  /** Given by a live page. It is shown in the browser tab's title, and its counts drive the sound. */
  state?: Summary;
  tabs?: readonly string[];
  tab?: string;
  version?: string;
  /** Placed after the header's switches. */
  tools?: ComponentChildren;
  children: ComponentChildren;
}

export function Frame({ title, state, tabs = [], tab, version, tools, children }: FrameProps): VNode {
  const fullTitle = state ? titleOf(title, state) : title;
  useEffect(() => {
    document.title = fullTitle;
  }, [fullTitle]);
  const isLocal = isLocalTime.use();
  return (
    <>
      <header>
        <h1>{title}</h1>
        <nav>
          {tabs.map((name) => (
            <a key={name} href={addressOf(name)} aria-current={name === tab ? "page" : undefined}>
              {name}
            </a>
          ))}
        </nav>
        <div class="row switches">
          <Switch label="Local time" isOn={isLocal} onChange={isLocalTime.set} />
          {state && <SoundSwitch isCalling={awaitsAcknowledgement(state.counts ?? [])} />}
          {tools}
        </div>
      </header>
      <main>{children}</main>
      {version && (
        <footer>
          modewatch {version}. Times are in {zoneText()}. Amplitudes are zero to peak. Drag across a chart to zoom.
        </footer>
      )}
    </>
  );
}

function Switch({ label, isOn, onChange }: { label: string; isOn: boolean; onChange(isOn: boolean): void }): VNode {
  return (
    <label class="switch">
      <input type="checkbox" checked={isOn} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
      {label}
    </label>
  );
}

function SoundSwitch({ isCalling }: { isCalling: boolean }): VNode {
  const isHeldBack = useSound(isCalling);
  return (
    <>
      <Switch label="Sound" isOn={isSoundOn.get()} onChange={isSoundOn.set} />
      {isHeldBack && <span class="age">silent until you click the page</span>}
    </>
  );
}

export function Card({
  title,
  tools,
  children,
}: {
  title: string;
  tools?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  return (
    <section class="card" aria-label={title}>
      <div class="row heading">
        <h2>{title}</h2>
        {tools}
      </div>
      {children}
    </section>
  );
}

/** Draws nothing if there are no notes. */
export function Notes({ title, notes }: { title: string; notes: string[] }): VNode | null {
  if (notes.length === 0) return null;
  return (
    <Card title={title}>
      <ul class="notes">
        {notes.map((note) => (
          <li key={note}>{note}</li>
        ))}
      </ul>
    </Card>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="muted">{children}</p>;
}

export interface Row {
  key: string | number;
  class?: string;
  cells: ComponentChildren[];
}

/** On a phone each row becomes a block, with a heading beside each cell. In a terse table the first cell has none. */
export function Table({ headings, rows, isTerse }: { headings: string[]; rows: Row[]; isTerse?: boolean }): VNode {
  return (
    <table class={isTerse ? "terse" : undefined}>
      <thead>
        <tr>
          {headings.map((heading) => (
            <th key={heading} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={row.key} class={row.class}>
            {row.cells.map((cell, at) => (
              <td key={headings[at]} data-heading={headings[at]?.replace(/ \(.*\)$/, "")}>
                {cell}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Chooser({
  label,
  options,
  value,
  onChange,
}: {
  label: string;
  options: string[];
  value: number;
  onChange(index: number): void;
}): VNode {
  return (
    <label>
      {label}{" "}
      <select value={value} onChange={({ currentTarget }) => onChange(Number(currentTarget.value))}>
        {options.map((option, index) => (
          <option key={option} value={index}>
            {option}
          </option>
        ))}
      </select>
    </label>
  );
}
