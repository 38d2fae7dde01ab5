/** How the time and peak memory of `analyze` grow with a recording's length. Usage: npm run bench:length -- [HOURS] */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Column, Table } from "../../drivers/recordings/table";
import { writerFor } from "../../drivers/recordings/writers";
import { DEGREES_PER_RAD, isPhasor, type Sample } from "../../drivers/samples/layout";
import { simulatedRecording } from "../../drivers/simulator/grid";
import { TOUR } from "../../drivers/simulator/tour";

/** The built-in scenario, with its events every twenty minutes, at 30 rows a second. */
function tourTable(hours: number): Table {
  const { layout, blocks, ...rest } = simulatedRecording({ ...TOUR, rateHz: 30, seconds: Math.round(3600 * hours) });
  const columns = layout.measurements.flatMap(({ name, kind, unit }): Column[] => {
    if (kind !== "voltage" && kind !== "current") return [{ name, role: "frequency", unit }];
    return [
      { name: `${name}.MAG`, role: `${kind}-magnitude`, unit },
      { name: `${name}.ANG`, role: `${kind}-angle`, unit: "deg" },
    ];
  });
  async function* inDegrees(): AsyncGenerator<Sample[]> {
    for await (const block of blocks) {
      for (const { offset } of layout.measurements.filter(isPhasor))
        for (const { values } of block) values[offset + 1] *= DEGREES_PER_RAD;
      yield block;
    }
  }
  return { ...rest, columns, rateHz: layout.rateHz, head: [], blocks: inDegrees() };
}

async function measure(folder: string, hours: number): Promise<{ seconds: number; peakMb: number }> {
  const [recording, reporter] = [join(folder, "tour.csv"), join(folder, "peak.cjs")];
  await writerFor(recording)(tourTable(hours));
  writeFileSync(reporter, 'process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS));');
  const startMs = performance.now();
  const command = [
    "-r",
    reporter,
    join(import.meta.dirname, "../../build/modewatch.cjs"),
    "analyze",
    recording,
    "--json",
  ];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8", maxBuffer: 1 << 28 });
  if (status !== 0) throw new Error(stderr);
  const result = {
    seconds: (performance.now() - startMs) / 1000,
    peakMb: Number(/peak (\d+)/.exec(stderr)?.[1]) / 1024,
  };
  console.log(
    `${hours} h: ${result.seconds.toFixed(1)} s, ${result.peakMb.toFixed(0)} MB at most, ${JSON.parse(stdout).alarms.length} alarms`,
  );
  return result;
}

const hours = Number(process.argv[2] ?? 24);
const folder = mkdtempSync(join(tmpdir(), "modewatch-bench-"));
try {
  const [short, long] = [await measure(folder, hours / 10), await measure(folder, hours)];
  console.log(
    `ten times the length: ${(long.seconds / short.seconds).toFixed(2)} times the time, ${(long.peakMb / short.peakMb).toFixed(2)} times the memory`,
  );
} finally {
  rmSync(folder, { recursive: true });
}
