/** Runs each parser once on corrupted input, through to the analysis. The only error allowed is an InputError. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { loadConfig } from "../../config/load";
import { configSchema, settingsSchema } from "../../config/schema";
import { Pipeline } from "../../daemon/analysis/pipeline/pipeline";
import { analysisText } from "../../daemon/commands/recordings/analysis-text";
import { replay } from "../../daemon/offline/replay";
import { noFramesCounted, Session } from "../../drivers/c37118/session";
import { openRecording } from "../../drivers/recordings/formats";
import { zipped } from "./containers";
import { mutate, mutateFrames, pick, type Random } from "./mutate";
import { fuzzDnp3, fuzzIec104 } from "./scada";
import {
  captureOf,
  comtradeSeeds,
  configSeeds,
  frameSeeds,
  MAT_SEEDS,
  PSCAD_SEED,
  TEXT_SEEDS,
  WORKBOOK_SEED,
} from "./seeds";

export const PARSERS = [
  "frames",
  "text",
  "comtrade",
  "capture",
  "workbook",
  "mat",
  "pscad",
  "config",
  "iec104",
  "dnp3",
] as const;

export type Parser = (typeof PARSERS)[number];

export async function targetsIn(
  folder: string,
  root: string,
): Promise<Record<Parser, (random: Random) => Promise<unknown>>> {
  const settings = settingsSchema.parse({});
  const [frames, records, configs] = [await frameSeeds(), comtradeSeeds(), configSeeds(root)];
  const save = (name: string, bytes: Buffer): string => {
    writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  };
  const analyze = async (path: string): Promise<string> =>
    analysisText(await replay([{ ...(await openRecording(path)), name: "fuzzed" }], settings));

  // One connection and one pipeline last the whole run, as in the daemon, so that a leak in them would show.
  let elapsedS = 0;
  const session = new Session({ idCode: 7, commanded: true }, noFramesCounted());
  const pipeline = new Pipeline(
    { ...settings, ...settings.analysis, streamNames: ["fuzzed"], firstAlarmId: 1 },
    () => {},
  );

  return {
    async frames(random) {
      for (const frame of mutateFrames(pick(frames, random), random)) {
        for (const effect of session.receive(frame)) {
          if (effect.type === "stream") pipeline.setLayout(0, effect.stream.layout);
          // Each run replays the same seconds, which the pipeline would drop as repeats.
          if (effect.type === "sample") pipeline.push(0, { ...effect.sample, time: effect.sample.time + elapsedS });
        }
      }
      elapsedS += 24;
      session.tick();
    },
    text(random) {
      const bytes = mutate(pick(TEXT_SEEDS, random), random);
      return analyze(save("input.csv", random() < 0.9 ? bytes : mutate(gzipSync(bytes), random)));
    },
    comtrade(random) {
      const [config, data] = pick(records, random).map((part) => (random() < 0.6 ? mutate(part, random) : part));
      const combined = Buffer.concat([
        Buffer.from("--- file type: CFG ---\n"),
        config,
        Buffer.from("--- file type: DAT ---\n"),
        data,
      ]);
      save("input.dat", data);
      return analyze(
        random() < 0.7
          ? save("input.cfg", config)
          : save("input.cff", random() < 0.5 ? combined : mutate(combined, random)),
      );
    },
    capture(random) {
      const spoiled = mutateFrames(pick(frames, random).slice(0, 60), random);
      const dump = Buffer.concat(spoiled);
      const bytes =
        random() < 0.75
          ? captureOf(spoiled, random() < 0.5, random() < 0.5)
          : pick([dump, Buffer.from(dump.toString("hex"))], random);
      return analyze(save("input.pcap", mutate(bytes, random)));
    },
    workbook(random) {
      const parts = { ...WORKBOOK_SEED };
      const name = pick(Object.keys(parts), random);
      parts[name] = mutate(parts[name], random);
      return analyze(save("input.xlsx", random() < 0.8 ? zipped(parts) : mutate(zipped(WORKBOOK_SEED), random)));
    },
    mat: (random) => analyze(save("input.mat", mutate(pick(MAT_SEEDS, random), random))),
    pscad(random) {
      const [path] = Object.entries(PSCAD_SEED).map(([name, bytes]) =>
        save(name, random() < 0.5 ? mutate(bytes, random) : bytes),
      );
      return analyze(path);
    },
    iec104: async (random) => fuzzIec104(random),
    dnp3: async (random) => fuzzDnp3(random),
    config: async (random) => loadConfig(save("input.yaml", mutate(pick(configs, random), random)), configSchema),
  };
}
