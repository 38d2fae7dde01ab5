/** The guard must fail when something is taken away, and pass when something is added. */
import { encode } from "cborg";
import { describe, expect, test } from "vitest";
import { contractBreaches, Observations } from "../../scripts/release/contract/contract";
import { valueBreaches } from "../../scripts/release/contract/values";
import { observeCompactModes } from "../../scripts/release/observers/cbor";
import { commandFacts } from "../../scripts/release/observers/command-line";
import { metricFacts, observeRoute } from "../../scripts/release/observers/http";
import { compareMap } from "../../scripts/release/observers/modbus";
import { recordedReleases } from "../../scripts/release/records";

async function breaches(observe, released, present) {
  const [before, after] = [new Observations(), new Observations()];
  await observe(before, released);
  await observe(after, present);
  expect(before.refuted()).toEqual([]);
  return contractBreaches(before.contract(), after.contract());
}

const facts = (read) => (seen, text) => {
  for (const fact of read(text)) seen.fact("it", fact);
};

describe("JSON fields", () => {
  const fields = (seen, document) => seen.document("it", document);
  const released = { v: 1, time: 5, modes: [{ id: 1, angle: { deg: 3 } }], problem: "down", stream: null };

  test.for([
    ["a field", { time: undefined }, ["it: time is gone"]],
    ["a nested field", { modes: [{ id: 1, angle: { rad: 3 } }] }, ["it: modes[].angle.deg is gone"]],
    ["a field of some records", { modes: [...released.modes, { id: 2 }] }, ["it: modes[].angle is sometimes left out"]],
    ["a field's values", { time: null }, ["it: time is always null"]],
    ["a field's type", { time: "5" }, ["it: time was number and is string"]],
    ["the version", { v: 2 }, ["it: v was 1 and is 2"]],
    ["a field that was only seen as null", { stream: undefined }, ["it: stream is gone"]],
  ])("taking away %s is a breach", async ([, change, expected]) => {
    const present = JSON.parse(JSON.stringify({ ...released, ...change }));
    expect(await breaches(fields, released, present)).toEqual(expected);
  });

  test("an empty list cannot hide the loss of its records' fields", async () => {
    expect(await breaches(fields, released, { ...released, modes: [] })).toContain("it: modes[].id is gone");
  });

  test("each type of event keeps its own fields", async () => {
    const [step, ringdown] = ["step", "ringdown"].map((type) => ({ type, time: 1 }));
    expect(await breaches(fields, [step, ringdown], [{ type: "step" }, ringdown])).toEqual([
      "it: [](step).time is gone",
    ]);
  });

  test("new fields, other numbers and a problem that does not arise are no breach", async () => {
    const present = { v: 1, time: 9, modes: [{ id: 4, angle: { deg: 1 }, trend: null }], problem: null, stream: "bay" };
    expect(await breaches(fields, released, present)).toEqual([]);
  });
});

describe("the command line", () => {
  const help = `Usage: modewatch convert [options] <file> [out]

Options:
  -c, --config <file>  the configuration
  --angles <unit>      for angles whose unit the file does not show (choices:
                       "deg", "rad")
  --json               print JSON
`;

  test.for([
    ["a flag", "--json", "--jsonl", "--json"],
    ["a short flag", "-c, ", "", "-c VALUE"],
    ["a choice", ', "rad"', "", "--angles rad"],
    ["an argument", " [out]", "", "takes 2 argument(s)"],
    ["the right to leave an argument out", "[out]", "<out>", "takes 1 argument(s)"],
  ])("taking away %s is a breach", async ([, from, to, lost]) => {
    expect(await breaches(facts(commandFacts), help, help.replace(from, to))).toEqual([`it: no longer true: ${lost}`]);
  });

  test("a new flag, choice or optional argument, and new wording, are no breach", async () => {
    const grown = `${help}  --sites  several\n`.replace('"rad"', '"rad", "turn"').replace("[out]", "[target...]");
    expect(await breaches(facts(commandFacts), help, grown)).toEqual([]);
  });
});

test("taking away a route is a breach", async () => {
  const route = (seen, status) =>
    observeRoute(
      { ask: async () => ({ status, type: "application/json", text: '{"v":1}' }) },
      "hub",
      seen,
      "/api/sites",
    );
  expect(await breaches(route, 200, 404)).toEqual([
    "hub routes: no longer true: /api/sites answers 200 with application/json",
    "hub /api/sites is gone",
  ]);
});

test.for([
  ["a metric", /.*modes.*\n/g, "", ["modes is a gauge", "modes"]],
  ["a label", "source=", "stream=", ["up{source}"]],
  ["a listed value of a label", '"band"', '"tone"', ['up{kind="band"}']],
])("taking away %s is a breach", async ([, from, to, lost]) => {
  const text = '# TYPE modes gauge\nmodes 2\n# TYPE up gauge\nup{source="bay",kind="band"} 1\n';
  expect(await breaches(facts(metricFacts), text, text.replace(from, to))).toEqual(
    lost.map((fact) => `it: no longer true: ${fact}`),
  );
});

const MODE = {
  ...{ id: 3, frequencyHz: 0.42, dampingPct: 4.8, dampingLowPct: 3, dampingHighPct: 6, amplitude: 10, unit: "MW" },
  ...{ channel: "P", nature: "natural", methods: ["ffdd"], firstSeen: 60, lastSeen: 98 },
  ...{ shape: [], harmonicsHz: [], angle: null },
};

describe("Modbus", () => {
  const picture = { time: 100, modes: [MODE], alarms: [], problems: [], isValid: true };
  const bits = Array.from({ length: 16 }, (_, address) => Number(address === 4));
  const registers = [
    [1, 0, 16, 0, 0, 0, 1, 0, 0, 100],
    [0, 0, 0, 0, 0, 0x8000, 0, 0, 0, 0],
    [3, 420, 480, 300, 600, 0, 0x4120, 0, 1, 1],
    ...Array(4).fill([0, 0, 0x8000, 0x8000, 0x8000, 0, 0, 0, 0, 0]),
  ].flat();
  const map = (seen, [coils, values]) =>
    compareMap(seen, { coils, discreteInputs: coils, holdingRegisters: values, inputRegisters: values }, picture);
  const breachesOf = (...present) => breaches(map, [bits, registers], present);

  test("taking away a register or a bit, or changing a scale, is a breach", async () => {
    expect(await breachesOf(bits, registers.with(21, 0))).toEqual([expect.stringContaining("21: mode frequency")]);
    expect(await breachesOf(bits, registers.with(22, 48))).toEqual([expect.stringContaining("22: mode damping")]);
    expect(await breachesOf(bits.with(4, 0), registers.with(2, 0))).toEqual([expect.stringContaining("4: the data")]);
  });

  test("giving a spare place a meaning is no breach", async () => {
    expect(await breachesOf(bits.with(11, 1), registers.with(25, 7).with(2, 16 + 2048))).toEqual([]);
  });
});

test("moving a CBOR position is a breach, and adding one at the end is not", async () => {
  const row = [3, 4200, 480, 300, 600, 2500, 0, 1, 2, 40, 2, [], [], null];
  const meta = { layout: 80, channels: [{ name: "P" }] };
  const compact = (seen, mode) =>
    observeCompactModes(seen, encode([1, 100, 80, [mode]]), [{ time: 100, modes: [MODE] }], meta);
  expect(await breaches(compact, row, row.with(3, 600).with(4, 300))).toEqual([
    "CBOR mode: no longer true: 3: dampingLowPct x 100",
    "CBOR mode: no longer true: 4: dampingHighPct x 100",
  ]);
  expect(await breaches(compact, row, [...row, 1])).toEqual([]);
});

describe.for(recordedReleases())("the record of $name", ({ configurations: [{ printed }], state }) => {
  test("taking away a configuration key, or ignoring its value, is a breach", () => {
    const { swing, ...alarms } = printed.alarms;
    const withAlarms = (more) => valueBreaches(printed, { ...printed, alarms: { ...alarms, ...more } });
    expect(withAlarms({})).toEqual(["alarms.swing is gone"]);
    expect(withAlarms({ swing: { ...swing, onDelayS: 6 } })).toEqual(["alarms.swing.onDelayS was 9 and is 6"]);
    expect(withAlarms({ swing, another: swing })).toEqual([]);
  });

  test.for(["alarms", "shelves", "queuedEvents", "journal", "history", "thresholds", "levels", "captures"])(
    "taking away one of the stored %s is a breach",
    (kind) => {
      const kept = Object.entries(state[kind]).slice(0, -1);
      const rest = Array.isArray(state[kind]) ? kept.map(([, record]) => record) : Object.fromEntries(kept);
      expect(valueBreaches(state, { ...state, [kind]: rest })).toEqual([expect.stringMatching(`^${kind}.* is gone$`)]);
    },
  );

  test.for(["acknowledgedAt", "shelvedUntil"])("forgetting a stored alarm's %s is a breach", (field) => {
    const alarms = state.alarms.map((alarm) => ({ ...alarm, [field]: null }));
    expect(valueBreaches(state, { ...state, alarms })[0]).toMatch(`${field} was`);
  });
});
