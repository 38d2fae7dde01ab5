/** Records of Kundur's two-area system and the NPCC 140-bus grid, from models that are not part of this project. */
import { type ChildProcessByStdio, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Readable, Writable } from "node:stream";
import { recordingOf } from "../../drivers/recordings/measurements/measurements";
import { ROLES_BY_TYPE } from "../../drivers/recordings/measurements/roles";
import type { Recording } from "../../drivers/recordings/recording";
import type { Sample } from "../../drivers/samples/layout";

/** npm runs its scripts from the project's root. */
const GRID_FOLDER = resolve("../shared/testgrid");
const RATE_HZ = 30;

export const INTER_AREA_HZ = 0.6352;
export const hasTestGrid = (): boolean => existsSync(GRID_FOLDER);

export interface GridCase {
  seed: number;
  seconds: number;
  bus?: string;
  damping: { from: number; pct: number }[];
  forcing?: { bus: string; hz: number; mw: number; from: number; to?: number; square?: boolean }[];
  pulses?: { bus: string; at: number; mw: number; lengthS: number }[];
}

/** The NPCC grid, with no mode damped less than `leastPct`. `loadSd` is how far its loads wander, as a share. */
export interface LargeGridCase extends Pick<GridCase, "seed" | "seconds"> {
  rateHz: number;
  leastPct: number;
  loadSd: number;
  pulses: { at: number; mw: number; lengthS: number }[];
}

/** Without `wave`, the NPCC grid as it is. With it, a healthy grid in which a plant's power follows it, in megawatts. */
export interface AmbientCase extends Pick<GridCase, "seed" | "seconds" | "bus"> {
  grid: "kundur" | "npcc";
  rateHz: number;
  wave?: number[];
}

/** One plant of the NPCC grid is forced, through its governor or its exciter, to `mw` on its own line. */
export interface WideAreaCase extends Pick<GridCase, "seed" | "seconds"> {
  from: number;
  hz: number;
  mw: number;
  isExciter: boolean;
  /** The plant's substation is among the sites. */
  isMetered: boolean;
  siteCount: number;
}

/** Plants and sites go by their buses' names. */
interface WideAreaTruth {
  plant: string;
  substation: string;
  sites: string[];
  otherPlants: string[];
  /** For each site, the far ends of the lines that lead towards the plant. */
  towards: Record<string, string[]>;
}

let server: { child: ChildProcessByStdio<Writable, Readable, null>; chunks: AsyncIterator<Buffer> } | null = null;

/** Ask one thing at a time. Starting Python takes as long as ten records, so the process is reused. */
function ask<Head>(request: object): Promise<Head & { values: Float64Array }> {
  if (!server) {
    const child = spawn("/usr/bin/python3", [resolve("scripts/accuracy/testgrid.py"), GRID_FOLDER], {
      stdio: ["pipe", "pipe", "inherit"],
      env: { ...process.env, OPENBLAS_NUM_THREADS: "1" },
    });
    server = { child, chunks: child.stdout[Symbol.asyncIterator]() };
  }
  server.child.stdin.write(`${JSON.stringify(request)}\n`);
  return readAnswer(server.chunks);
}

export function wideAreaCase(gridCase: WideAreaCase): Promise<WideAreaTruth> {
  return ask(gridCase);
}

export async function gridRecording(
  gridCase: GridCase | LargeGridCase | AmbientCase | (WideAreaCase & { bus: string }),
): Promise<Recording> {
  const request = { bus: "B7", rateHz: RATE_HZ, forcing: [], pulses: [], ...gridCase };
  const { columns, values } = await ask<{ columns: string[][] }>(request);
  const rows: Sample[] = Array.from({ length: values.length / columns.length }, (_, row) => ({
    time: row / request.rateHz,
    values: values.subarray(row * columns.length, (row + 1) * columns.length),
  }));
  async function* blocks(): AsyncGenerator<Sample[]> {
    yield rows;
  }
  return recordingOf("test grid", {
    columns: columns.map(([name, type, unit]) => ({ name, unit, role: ROLES_BY_TYPE.get(type) ?? "signal" })),
    rateHz: request.rateHz,
    head: rows.slice(0, 10 * request.rateHz),
    blocks: blocks(),
    notes: [],
    warnings: [],
    size: { totalBytes: 0, readBytes: 0 },
  });
}

async function readAnswer<Head>(chunks: AsyncIterator<Buffer>): Promise<Head & { values: Float64Array }> {
  const next = async (): Promise<Buffer> => {
    const { done, value } = await chunks.next();
    if (done) throw new Error("the test grid needs /usr/bin/python3 with numpy and scipy");
    return value;
  };
  let start = await next();
  while (!start.includes("\n")) start = Buffer.concat([start, await next()]);
  const headEnd = start.indexOf("\n");
  const head: Head & { bytes: number } = JSON.parse(start.toString("utf8", 0, headEnd));
  const values = new Float64Array(head.bytes / Float64Array.BYTES_PER_ELEMENT);
  const body = Buffer.from(values.buffer);
  for (let filled = start.copy(body, 0, headEnd + 1); filled < head.bytes; )
    filled += (await next()).copy(body, filled);
  return { ...head, values };
}
