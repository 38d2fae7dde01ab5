import fc from "fast-check";
import { matFileOf, workbookParts, zipped } from "../../scripts/fuzz/containers";
import { scratchFile } from "./files";
import { gaussian } from "./scenario";

export const RECORD = { start: Date.UTC(2024, 4, 21, 10) / 1000, rateHz: 10, seconds: 44, hz: 0.7, mw: 20, from: 20 };
const wrapped = (deg) => deg - 360 * Math.round(deg / 360);

/** A 230 kV bus with two lines. The first carries a forced oscillation. */
function measured() {
  const noise = gaussian(17);
  let [angleDeg, lastHz] = [-20, 59.95];
  return Array.from({ length: RECORD.seconds * RECORD.rateHz }, (_, row) => {
    const time = row / RECORD.rateHz;
    const hz = 59.95 + 0.0005 * noise();
    angleDeg += (360 * (hz - 60)) / RECORD.rateHz;
    const volts = 132_800 * (1 + 1e-4 * noise());
    const forcedMw = time < RECORD.from ? 0 : RECORD.mw * Math.sin(2 * Math.PI * RECORD.hz * (time - RECORD.from));
    const current = (mw, mvar) => [
      (1e6 * Math.hypot(mw, mvar)) / (3 * volts),
      angleDeg - (180 / Math.PI) * Math.atan2(mvar, mw),
    ];
    const rocof = (hz - lastHz) * RECORD.rateHz;
    lastHz = hz;
    return {
      time,
      hz,
      rocof,
      phasors: [[volts, angleDeg], current(300 + forcedMw + 0.4 * noise(), 50), current(-120 + 0.4 * noise(), 30)],
    };
  });
}

const PHASES = { positive: [3], three: [0, 1, 2], both: [0, 1, 2, 3] };
const letter = (circuit) => (circuit === 0 ? "V" : "I");
const word = (circuit) => (circuit === 0 ? "Voltage" : "Current");

/** Each convention names a part of a phase of a circuit. Circuit 0 is the voltage, and phase 3 the positive sequence. */
const CONVENTIONS = {
  polar: [
    (c, p, part) => `${letter(c)}${"ABC1"[p]}${"LWX"[c]}PM:${["Magnitude", "Angle"][part]}`,
    (c, p, part) => `BAY${c}_${letter(c)}${"RYB1"[p]} ${["Magnitude", "Angle"][part]}`,
    (c, p, part) => `HAMPTON ${word(c)}${4 * c + p} ${["Magnitude", "Angle"][part]} ${letter(c)}${"ABC1"[p]}`,
    (c, p, part) => `${"LCD"[c]}${p + 1}-${[`Mag [${c ? "Arms" : "Vrms"}]`, "Ang [Deg]"][part]}`,
    (c, p, part) => `[${8 * c + 2 * p + part}] ACME_N-P${"MA"[part]}${4 * c + p + 1}:ABB${letter(c)}${part ? "H" : ""}`,
    (c, p, part) =>
      `Feld ${c} ${c ? "Strom" : "Spannung"} ${["L1", "L2", "L3", "Mit"][p]} ${["Betrag", "Winkel"][part]}`,
    (c, p, part) => `line${c}${word(c)}${"ABCP"[p]}${["Mag", "Ang"][part]}`,
    (c, p, part) => `${"KLM"[c]}${"EFGH"[p]}_${["X9", "Z7"][part]}`,
    (c, p, part) => `ch${8 * c + 2 * p + part + 1}`,
  ],
  rectangular: [
    (c, p, part) => `${["Real", "Imag."][part]} ${word(c)} ${c}${"ABCP"[p]}`,
    (c, p, part) => `B${c}.${letter(c)}${"abc1"[p]}_${["re", "im"][part]}`,
    (c, p, part) => `${["Re", "Im"][part]}(${letter(c)}${"ABC1"[p]} ${c})`,
    (c, p, part) => `ch${8 * c + 2 * p + part + 1}`,
  ],
};

export const PLAIN_FORM = {
  ...{ coordinates: "polar", convention: 0, phases: "positive", parts: "in pairs", extras: [], marker: null },
  ...{ time: "seconds", timeName: "t", order: "oldest first", shape: "wide", container: "," },
};

const pick = fc.constantFrom;
export const recordForms = fc.record({
  coordinates: pick("polar", "polar", "rectangular"),
  convention: fc.nat(35),
  phases: pick(...Object.keys(PHASES)),
  parts: pick("in pairs", "second first", "in runs"),
  extras: fc.subarray(["Frequency", "dF/dt", "x17", "uptime", "row"]),
  time: pick("seconds", "date", "zone", "nanoseconds", "days"),
  timeName: pick("Timestamp", "t", ""),
  isTimeLast: fc.boolean(),
  order: pick("oldest first", "newest first", "twice"),
  shape: pick("wide", "wide", "long by time", "long by tag"),
  container: pick(",", ";", "\t", "xlsx", "mat"),
  marker: pick(null, "I/O Timeout", -9999),
  hasUnitsInCells: fc.boolean(),
  hasNotes: fc.boolean(),
});

function phasorColumns(form, rows) {
  const isPolar = form.coordinates === "polar";
  const conventions = CONVENTIONS[form.coordinates];
  const nameOf = conventions[form.convention % conventions.length];
  return [0, 1, 2].flatMap((circuit) => {
    const pairs = PHASES[form.phases].map((phase) =>
      [0, 1].map((part) => ({
        name: nameOf(circuit, phase, part),
        unit: isPolar && part ? "°" : circuit ? "A" : "V",
        values: rows.map(
          ({
            phasors: {
              [circuit]: [size, deg],
            },
          }) => {
            const own = wrapped(deg - 120 * (phase % 3));
            return isPolar ? [size, own][part] : size * [Math.cos, Math.sin][part]((Math.PI * own) / 180);
          },
        ),
      })),
    );
    if (form.parts === "in runs" && pairs.length < 4) return [0, 1].flatMap((part) => pairs.map((pair) => pair[part]));
    // Nothing tells a real part from an imaginary one but its name or its place.
    return pairs.flatMap((pair) => (form.parts === "second first" && isPolar ? pair.toReversed() : pair));
  });
}

const EXTRAS = {
  Frequency: ({ hz }) => hz,
  "dF/dt": ({ rocof }) => rocof,
  x17: ({ rocof }) => rocof,
  uptime: ({ time }) => 7000.25 + time,
  row: (_, at) => at + 1,
};

function stampOf({ time: form, container }, time) {
  const iso = (offsetS) =>
    new Date(Math.round(1000 * (RECORD.start + time + offsetS))).toISOString().replace("T", " ").slice(0, -1);
  const days = (RECORD.start + time) / 86_400 + 25_569;
  if (form === "seconds") return time;
  if (form === "days" || container === "mat") return container === "xlsx" ? { days } : days;
  if (form === "nanoseconds") return `${BigInt(Math.round(1000 * (RECORD.start + time)))}000000`;
  return form === "zone" ? `${iso(-4 * 3600)} EDT` : iso(0);
}

/** Writes the record in that form, and returns its path. */
export function writeRecord(form) {
  const rows = measured();
  const extras = form.extras.filter((name) => name !== "x17" || form.extras.includes("Frequency"));
  const columns = [
    ...phasorColumns(form, rows),
    ...extras.map((name) => ({ name, unit: "", values: rows.map(EXTRAS[name]) })),
  ];
  const order = {
    "oldest first": [...rows.keys()],
    "newest first": [...rows.keys()].reverse(),
    twice: [...rows.keys()].flatMap((at) => [at, at]),
  }[form.order];
  const isMarked = (column, at) => form.marker !== null && column === columns[1] && at >= 50 && at < 54;

  if (form.container === "mat") {
    const vector = (valueAt) => Float64Array.from(order, valueAt);
    const signals = columns.map((column) => ({
      label: column.name,
      values: vector((at) => (isMarked(column, at) ? -9999 : column.values[at])),
    }));
    return scratchFile(
      "record.mat",
      matFileOf({ out: { time: vector((at) => stampOf(form, rows[at].time)), signals } }, form.hasNotes),
    );
  }

  const cellOf = (column, at) => {
    if (isMarked(column, at)) return form.marker;
    const value = Number(column.values[at].toPrecision(8));
    return form.hasUnitsInCells && column.unit ? `${value} ${column.unit}` : value;
  };
  const withTime = (time, cells) => (form.isTimeLast ? [...cells, time] : [time, ...cells]);
  const longRow = (column, at) => withTime(stampOf(form, rows[at].time), [column.name, cellOf(column, at)]);
  const body = {
    wide: () =>
      order.map((at) =>
        withTime(
          stampOf(form, rows[at].time),
          columns.map((column) => cellOf(column, at)),
        ),
      ),
    "long by time": () => order.flatMap((at) => columns.map((column) => longRow(column, at))),
    "long by tag": () => columns.flatMap((column) => order.map((at) => longRow(column, at))),
  }[form.shape]();
  const header = withTime(form.timeName, form.shape === "wide" ? columns.map(({ name }) => name) : ["Tag", "Value"]);
  if (form.hasNotes) body[3] = [...body[3], "", "checked", 12.5];
  const table = form.hasNotes
    ? [["Event export"], [], header, ...body, [], ["Total", "", body.length], ["End of report"]]
    : [header, ...body];

  if (form.container === "xlsx")
    return scratchFile("record.xlsx", zipped(workbookParts({ Notes: [["Read me"]], Data: table })));
  const textOf = (cell) =>
    form.container === ";" && /^-?[\d.]+(e-?\d+)?( \S+)?$/.test(cell) ? `${cell}`.replace(".", ",") : cell;
  return scratchFile("record.csv", table.map((cells) => `${cells.map(textOf).join(form.container)}\n`).join(""));
}
