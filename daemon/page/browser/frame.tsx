/** The parts that every page has: its heading and tabs, its status banner, and its cards and tables. */
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";

export type Severity = "calm" | "alert" | "alarm" | "stale";

/** Each severity has its own mark and text, so that it can be read without colour. */
const MARKS: Record<Severity, string> = { calm: "○", alert: "▲", alarm: "■", stale: "?" };

export function severityOf(level: string): Severity {
  return level === "alarm" ? "alarm" : "alert";
}

export function Badge({ severity, text }: { severity: Severity; text: string }): VNode {
  return (
    <span class={`badge ${severity}`}>
      <span aria-hidden="true">{MARKS[severity]}</span> {text}
    </span>
  );
}

export function StatusBanner({ severity, text, aside }: { severity: Severity; text: string; aside?: string }): VNode {
  return (
    <div class={`state ${severity}`}>
      <p role="status">
        <span aria-hidden="true">{MARKS[severity]}</span> {text}
      </p>
      {aside && <span class="aside">{aside}</span>}
    </div>
  );
}

/** The tab is in the address, so that Back and bookmarks work. */
export function useTab<Tab extends string>(tabs: readonly Tab[]): Tab {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const onChange = (): void => setHash(location.hash);
    addEventListener("hashchange", onChange);
    return () => removeEventListener("hashchange", onChange);
  }, []);
  return tabs.find((tab) => `#${tab.toLowerCase()}` === hash) ?? tabs[0];
}

interface FrameProps {
  title: string;
  /** Any severity but "calm" is shown in front of the browser tab's title. */
  severity?: Severity;
  tabs?: readonly string[];
  tab?: string;
  version?: string;
  children: ComponentChildren;
}

export function Frame({ title, severity = "calm", tabs = [], tab, version, children }: FrameProps): VNode {
  useEffect(() => {
    document.title = severity === "calm" ? title : `${severity.toUpperCase()}: ${title}`;
  }, [title, severity]);
  return (
    <>
      <header>
        <h1>{title}</h1>
        <nav>
          {tabs.map((name) => (
            <a key={name} href={`#${name.toLowerCase()}`} aria-current={name === tab ? "page" : undefined}>
              {name}
            </a>
          ))}
        </nav>
      </header>
      <main>{children}</main>
      {version && <footer>modewatch {version}. Dates are in UTC. Amplitudes are zero to peak.</footer>}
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

/** On a phone each row becomes a block, and each cell shows its own heading. A terse table shows them only once. */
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
              <td key={headings[at]} data-heading={headings[at]}>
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
