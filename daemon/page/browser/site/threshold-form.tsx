/** The thresholds, to read or to change. The server validates them. */
import type { ComponentChildren, VNode } from "preact";
import type { AlarmSettings } from "../../../analysis/alarms/alarm";
import { Card, Empty } from "../frame";

type Path = (string | number)[];
type Field = [label: string, key: string];

/** The API calls `amplitudeThresholds` by its released name, `floors`, and likewise `oscillation` is `swing`. */
const AMPLITUDE_THRESHOLDS: Field[] = [
  ["Active power, MW", "floors.powerMw"],
  ["Reactive power, Mvar", "floors.reactiveMvar"],
  ["Frequency, mHz", "floors.frequencyMhz"],
  ["Voltage, %", "floors.voltagePct"],
  ["Other signals", "floors.signal"],
];
const FACTORS: Field[] = [
  ["Alarm at threshold ×", "alarmFactor"],
  ["Over ambient level ×", "ambientFactor"],
];
const LEVELS: Field[] = [
  ["Alert under, %", "alertPct"],
  ["Alarm under, %", "alarmPct"],
];
const DELAYS: Field[] = [
  ["On-delay, s", "onDelayS"],
  ["Off-delay, s", "offDelayS"],
];
const SECTIONS: [title: string, key: string, fields: Field[]][] = [
  [
    "Growing or sustained oscillations: amplitude thresholds",
    "swing",
    [...AMPLITUDE_THRESHOLDS, ...FACTORS, ...DELAYS],
  ],
  ["Low damping", "lowDamping", [...LEVELS, ["Minimum prominence", "minProminence"], ...DELAYS]],
  ["Lost data", "lostData", DELAYS],
];
const RULE: Field[] = [
  ["Channel", "channel"],
  ["From, Hz", "fromHz"],
  ["To, Hz", "toHz"],
  ...AMPLITUDE_THRESHOLDS,
  ...FACTORS,
  ...LEVELS,
];

const TEXT = { type: "text" } as const;
const NUMBER = { type: "number", step: "any" } as const;

interface ThresholdFormProps {
  thresholds: AlarmSettings;
  /** A value that differs from the configuration file's is marked. */
  configured?: AlarmSettings;
  /** Absent where the thresholds are read-only. */
  onEdit?(thresholds: AlarmSettings): void;
  onSave?(): void;
  /** Shown above the fields. */
  remark?: string;
  children?: ComponentChildren;
}

export function ThresholdForm({
  thresholds,
  configured = thresholds,
  onEdit,
  onSave,
  remark,
  children,
}: ThresholdFormProps): VNode {
  const edit = (path: Path, value: unknown): void => onEdit?.(withValue(thresholds, path, value) as AlarmSettings);
  const inputs = (base: Path, fields: Field[], isRequired: boolean): VNode[] =>
    fields.map(([label, key]) => {
      const path = [...base, ...key.split(".")];
      const [value, usual] = [thresholds, configured].map((settings) => valueAt(settings, path));
      const isText = key === "channel";
      return (
        <label key={key}>
          {label}
          <input
            {...(isText ? TEXT : NUMBER)}
            required={isRequired}
            readOnly={!onEdit}
            defaultValue={`${value ?? ""}`}
            onInput={({ currentTarget: { value: text } }) =>
              edit(path, text === "" ? undefined : isText ? text : Number(text))
            }
          />
          {isRequired && value !== usual && <span class="muted">configured: {`${usual}`}</span>}
        </label>
      );
    });
  const submit = (event: Event): void => {
    event.preventDefault();
    onSave?.();
  };
  const rules = thresholds.thresholds;
  return (
    <Card title="Thresholds">
      {remark && <p>{remark}</p>}
      <form onSubmit={submit}>
        {SECTIONS.map(([title, key, fields]) => (
          <fieldset key={key}>
            <legend>{title}</legend>
            {inputs([key], fields, true)}
          </fieldset>
        ))}
        {rules.map((_, index) => (
          <fieldset key={`${index} of ${rules.length}`}>
            <legend>Rule {index + 1}, for some channels or frequencies. A later rule wins.</legend>
            {inputs(["thresholds", index], RULE, false)}
            {onEdit && (
              <button type="button" onClick={() => edit(["thresholds"], rules.toSpliced(index, 1))}>
                Remove the rule
              </button>
            )}
          </fieldset>
        ))}
        {rules.length === 0 && <Empty>No channel or frequency has limits of its own.</Empty>}
        <div class="row">
          {onEdit && (
            <button type="button" onClick={() => edit(["thresholds"], [...rules, {}])}>
              Add a rule
            </button>
          )}
          {children}
        </div>
      </form>
    </Card>
  );
}

function valueAt(value: unknown, [key, ...rest]: Path): unknown {
  return key === undefined ? value : valueAt(Object(value)[key], rest);
}

/** Returns a copy of `whole` in which the value at the path is replaced. */
function withValue(whole: unknown, [key, ...rest]: Path, value: unknown): unknown {
  if (key === undefined) return value;
  const inner = withValue(Object(whole)[key], rest, value);
  return Array.isArray(whole) ? whole.with(Number(key), inner) : { ...Object(whole), [key]: inner };
}
