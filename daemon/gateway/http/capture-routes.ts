/** Listing, downloading and replaying captures. */
import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { listCaptures, openCapture } from "../../../drivers/captures/retrieval";
import { type Answer, failure, type Route } from "../../../drivers/http/answer";
import { InputError, messageOf } from "../../../drivers/samples/input-error";
import type { Disk } from "../../../drivers/store/disk";
import type { ReplaySettings } from "../../offline/replay";

export interface ReplayJob {
  paths: string[];
  settings: ReplaySettings;
}

const MAX_REPLAY = { files: 64, ms: 300_000, heapMb: 256 };

export function captureRoutes(disk: Disk, folder: string, settingsNow: () => ReplaySettings): [string, Route][] {
  let isReplaying = false;
  const open = (name: string): ReturnType<typeof openCapture> => disk.read(() => openCapture(folder, name));

  async function replay(names: string[]): Promise<Answer> {
    if (names.length === 0 || names.length > MAX_REPLAY.files || !names.every((name) => name.endsWith(".cfg")))
      throw new InputError("name: give the .cfg file of each stream of one capture");
    for (const name of names) await (await open(name)).file.close();
    if (isReplaying) return failure(429, "another capture is being replayed; try again shortly");
    isReplaying = true;
    const worker = new Worker(join(import.meta.dirname, "replay-worker.cjs"), {
      workerData: { paths: names.map((name) => join(folder, name)), settings: settingsNow() } satisfies ReplayJob,
      resourceLimits: { maxOldGenerationSizeMb: MAX_REPLAY.heapMb },
    });
    try {
      const answered = once(worker, "message", { signal: AbortSignal.timeout(MAX_REPLAY.ms) });
      // A replay must not keep a stopping daemon alive. Adding a listener undoes `unref`, so this comes after it.
      worker.unref();
      const [json]: string[] = await answered;
      return { type: "application/json; charset=utf-8", bytes: Buffer.from(json) };
    } catch (error) {
      return failure(500, `the capture cannot be replayed: ${messageOf(error).replaceAll(`${folder}/`, "")}`);
    } finally {
      await worker.terminate();
      isReplaying = false;
    }
  }

  return [
    [
      "/api/captures",
      async ({ query }) => ({
        body: { v: 1, ...(await disk.read(() => listCaptures(folder, query.get("after") ?? undefined))) },
      }),
    ],
    ["/api/captures/file", ({ query }) => open(query.get("name") ?? "")],
    ["/api/captures/replay", ({ query }) => replay(query.getAll("name"))],
  ];
}
