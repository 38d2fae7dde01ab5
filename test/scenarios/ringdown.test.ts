import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder } from "../support/files";
import { needs, shared } from "../support/needs";
import { modewatch } from "../support/processes";
import { added, near } from "../support/ringdowns";
import { damped, gaussian } from "../support/scenario";

const run = (...args) => modewatch(...args).ended;
const report = async (...args) => JSON.parse((await run("ringdown", ...args, "--json")).stdout);

/** By default as long as the paper's window: 1,077 samples at 60 a second. */
function csvOf(columns, { samples = 1077, origin = 0 } = {}) {
  const rows = Array.from({ length: samples }, (_, at) =>
    [(origin + at / 60).toFixed(6), ...Object.values(columns).map((signal) => signal(at / 60))].join(),
  );
  return scratchFile("case.csv", `time,${Object.keys(columns)}\n${rows.join("\n")}\n`);
}
const PAIR = { A: damped(0.6, 5), B: damped(1.2, 2) };

test.for(["G1", "G1 (deg)"])("of the paper's Table I as %s, modes 2, 3 and 4 stay, and 1 and 5 go", async (name) => {
  const table = [
    [1.53, -1.74e-3, 1.9e-3],
    [1.37, 2.07, 3.69e-2],
    [0.78, 4.7, 0.895],
    [0.51, 11.42, 6.6e-2],
    [0.27, 2.03, 1.39e-5],
  ];
  const parts = table.map(([hz, dampingPct, energy], at) => {
    const unit = damped(hz, dampingPct, 1, at);
    const unitEnergy = Array.from({ length: 1077 }, (_, index) => unit(index / 60) ** 2).reduce((a, b) => a + b);
    return damped(hz, dampingPct, 100 * Math.sqrt(energy / unitEnergy), at);
  });
  const [{ modes, channels }] = (await report(csvOf({ [name]: added(...parts) }))).ringdowns;
  const kept = [2, 3, 1].map((at) => ({
    frequencyHz: near(table[at][0], 0.001),
    dampingPct: near(table[at][1], 0.02),
    energy: near(table[at][2], 0.015),
  }));
  expect(modes).toMatchObject(kept);
  expect(channels[0]).toMatchObject({ modes: kept, leastDamped: kept[2] });
});

test("of 16 generators, exactly the six that grow at 1.57 Hz form the critical group", async () => {
  const critical = ["G1", "G4", "G6", "G7", "G8", "G9"];
  const noise = gaussian(4);
  const columns = Array.from({ length: 16 }, (_, at) => {
    const name = `G${at + 1}`;
    const growth = damped(1.57, -1.6, critical.includes(name) ? 0.1 + 0.05 * at : 0, at);
    return [
      name,
      added(damped(0.53, 4.27, 4 + at / 2, at), damped(0.86, 7, 3, -at), growth, () => 20 + 0.05 * noise()),
    ];
  });
  const { ringdowns, ...rest } = await report(csvOf(Object.fromEntries(columns)));
  expect(rest).toEqual({ v: 1, leftOut: [], study: null, skipped: [], warnings: [] });
  expect(ringdowns[0].groups).toMatchObject([
    { channels: critical, frequencyHz: near(1.57, 0.005), dampingPct: near(-1.6, 0.05), distinct: true },
    { size: 10, frequencyHz: near(0.53, 0.005), dampingPct: near(4.27, 0.1) },
  ]);
});

test("other tools' ringdowns give their known modes", async ({ skip }) => {
  needs(skip, "recordings");
  const [model, real] = (await report(shared("ringdowns/two-area-speeds.csv"), shared("ringdowns/ten-channels.csv")))
    .ringdowns;
  const [interArea, ...local] = model.modes;
  expect(interArea).toMatchObject({ frequencyHz: near(0.5495, 0.0055), dampingPct: near(3.41, 0.3) });
  expect(local).toMatchObject(Array(2).fill({ frequencyHz: near(1.086, 0.02), dampingPct: near(8.1, 1) }));
  expect(real.onset).toEqual(near(6.5, 0.3));
  expect(real.modes[0]).toMatchObject({ frequencyHz: near(0.4, 0.01), dampingPct: near(9.25, 1.25) });
  // A mode has the same figures in the groups as in the table of common modes.
  for (const { frequencyHz, dampingPct } of real.groups)
    expect(real.modes).toContainEqual(expect.objectContaining({ frequencyHz, dampingPct }));
});

test.for([["ringdown-4pct", 120, 4], ...[1, 2, 3, 4].map((bus) => [`four-sites-B${bus}`, 300, 2])])(
  "%s is found unaided and measured to half a point",
  async ([name, at, dampingPct], { skip }) => {
    needs(skip, "recordings");
    const [{ onset, modes, groups }] = (await report(shared(`simulated/${name}.csv`))).ringdowns;
    const interArea = { frequencyHz: near(0.6352, 0.006), dampingPct: near(dampingPct, 0.5) };
    expect(onset).toEqual(near(at, 0.6));
    expect(modes[0]).toMatchObject(interArea);
    expect(groups).toMatchObject(Array(2).fill({ ...interArea, distinct: false }));
  },
);

test.for(["0", "1", "6"])("a study of cases with %s s of lead-in gives their answers", async (leadIn) => {
  const folder = scratchFolder();
  expect((await run("cases", folder, "--count", "8", "--generators", "8", "--lead-in", leadIn)).code).toBe(0);
  const { cases } = JSON.parse(readFileSync(join(folder, "answers.json"), "utf8"));
  const { ringdowns, study } = await report(...cases.map(({ file }) => join(folder, file)));
  for (const [at, { groups, clearedAt }] of cases.entries()) {
    const [{ channels, frequencyHz, dampingPct }] = groups;
    expect(ringdowns[at].start).toBeGreaterThanOrEqual(clearedAt);
    expect(ringdowns[at].groups[0]).toMatchObject({
      channels,
      frequencyHz: near(frequencyHz, 0.002),
      dampingPct: near(dampingPct, 0.05),
    });
  }
  const unstable = cases.filter(({ groups }) => groups[0].dampingPct < 0).length;
  expect(unstable).toBeGreaterThan(0);
  expect(study.groupings[0]).toMatchObject({ count: 8, groups: [["G1", "G2", "G3"], expect.any(Array)] });
  expect(study.channels.map((own) => 8 * own.instabilityChance)).toEqual([unstable, unstable, unstable, 0, 0, 0, 0, 0]);
});

test("cases are the same for one seed and differ for another, and none is overwritten", async () => {
  const write = async (folder, seed, count) => {
    await run("cases", folder, "--seed", seed, "--count", count, "--seconds", "2");
    return readFileSync(join(folder, "case-001.csv"), "utf8");
  };
  const folder = scratchFolder();
  const first = await write(folder, "3", "1");
  expect(await write(scratchFolder(), "3", "2")).toBe(first);
  expect(await write(scratchFolder(), "4", "1")).not.toBe(first);
  expect(await run("cases", folder)).toMatchObject({ code: 2, stderr: expect.stringMatching(/already holds cases/) });
});

test("angles may wrap, or be radians without a unit, and give their amplitude in degrees", async () => {
  const degrees = (time) => 10 * PAIR.A(time);
  const wrapped = csvOf({ "G1 (deg)": (time) => ((degrees(time) + 70 * time + 180) % 360) - 180 });
  const { ringdowns, warnings } = await report(wrapped, csvOf({ delta1: (time) => (degrees(time) * Math.PI) / 180 }));
  const modes = [{ frequencyHz: 0.6, dampingPct: 5, amplitude: near(9.1, 0.05), unit: "deg" }];
  expect(ringdowns).toMatchObject([{ modes }, { modes }]);
  expect(warnings.join()).toMatch(/read as radians/);
});

test("in a dated file, --from and --to are dates, Unix times or seconds from the first row", async () => {
  const origin = Date.UTC(2024, 4, 31) / 1000;
  const file = csvOf(PAIR, { origin });
  for (const from of ["2", `${origin + 2}`, "2024-05-31T00:00:02Z"]) {
    const { ringdowns } = await report(file, "--from", from, "--to", "12");
    expect(ringdowns).toMatchObject([{ start: origin + 2, end: origin + 12 }]);
  }
});

test("a configuration's channel rules apply, and the tables show the groups", async () => {
  const config = scratchFile("c.yaml", "channels: [{ match: A, name: North }, { match: C, use: false }]");
  const { code, stdout } = await run("ringdown", csvOf({ ...PAIR, C: PAIR.A }), "-c", config);
  expect(code).toBe(0);
  expect(stdout).toMatch(/Groups\n.*\n +1 +1\.200 Hz +2\.0% +B +B\n +2 +0\.600 Hz +5\.0% +North +North\n$/);
});

test("a bad file among many is named and gives status 2, a short one is only named, and the rest are studied", async () => {
  const [good, short, bad] = [csvOf(PAIR), csvOf(PAIR, { samples: 200 }), scratchFile("bad.csv", "no,data\n")];
  const { code, stdout, stderr } = await run("ringdown", good, bad, short, good, "--json");
  expect([code, stderr]).toEqual([2, expect.stringMatching(/1 of 4 files.*bad\.csv/)]);
  expect(JSON.parse(stdout)).toMatchObject({
    ringdowns: [{ file: good }, { file: good }],
    study: { cases: 2 },
    skipped: [{ file: bad }, { file: short, reason: expect.stringMatching(/too few samples/) }],
  });
  expect(await run("ringdown", good, short, good)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/2 +100% +\(B\) \(A\)/),
    stderr: expect.stringMatching(/too few samples/),
  });
});

test.for([
  [["--groups", "0"], /--groups must be/],
  [["--window", "2"], /--window must be/],
  [["--from", "soon"], /Give seconds/],
  [["--from", "9", "--to", "3"], /--to must be later/],
  [["--from", "99"], /case\.csv: --from is past the end.*17\.9 s/],
  [["--to", "-1"], /--to is before the start/],
])("%j is refused with its cause", async ([flags, cause]) => {
  const result = await run("ringdown", csvOf(PAIR), ...flags);
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringMatching(cause) });
});
