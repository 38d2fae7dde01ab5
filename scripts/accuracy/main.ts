/** A seeded Monte Carlo of the whole analysis with its default settings. docs/accuracy.md gives its results. */
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { section } from "../../daemon/reports/text";
import { ALARM_STUDIES } from "./alarms";
import { DAMPING_STUDIES } from "./damping";
import { METHODS_STUDY } from "./methods";
import { MODE_STUDIES } from "./modes";
import { NATURE_STUDIES } from "./nature";
import { SOURCE_STUDIES } from "./source";
import type { Study, Trial } from "./study";
import { hasTestGrid } from "./testgrid";

const STUDIES = [
  ...DAMPING_STUDIES,
  ...ALARM_STUDIES,
  ...MODE_STUDIES,
  ...NATURE_STUDIES,
  ...SOURCE_STUDIES,
  METHODS_STUDY,
];

async function runTrials(workers: Worker[], study: Study, seeds: number[]): Promise<Trial[]> {
  const trials: Trial[] = [];
  const waiting = seeds.entries();
  const work = async (worker: Worker): Promise<void> => {
    for (const [position, seed] of waiting) {
      worker.postMessage({ study: STUDIES.indexOf(study), seed });
      trials[position] = { seed, ...(await once(worker, "message"))[0] };
    }
  };
  await Promise.all(workers.map(work));
  return trials;
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      only: { type: "string", default: "" },
      share: { type: "string", default: "1" },
      "first-seed": { type: "string" },
      trials: { type: "boolean", default: false },
    },
  });
  const chosen = STUDIES.filter(({ topic, title }) => new RegExp(values.only, "i").test(`${topic}: ${title}`));
  if (chosen.length === 0) throw new Error(`no study's topic or title matches ${values.only}`);
  const workers = Array.from({ length: availableParallelism() }, () => new Worker(process.argv[1]));
  let missed = 0;
  for (const study of chosen) {
    if (study.needsTestGrid && !hasTestGrid()) {
      console.log(`${study.title}: skipped, since ../shared/testgrid is missing\n`);
      continue;
    }
    const count = Math.ceil(study.trials * Number(values.share));
    const seeds = Array.from(
      { length: count },
      (_, position) => Number(values["first-seed"] ?? study.firstSeed) + position,
    );
    const trials = await runTrials(workers, study, seeds);
    if (values.trials) for (const trial of trials) console.log(JSON.stringify(trial));
    const figures = study.figures(trials);
    missed += figures.filter(({ target }) => target && !target.met).length;
    const rows = figures.map(({ name, value, target }) => [
      name,
      ...[value].flat(),
      target ? `${target.text}${target.met ? "" : ": MISSED"}` : "",
    ]);
    console.log(`${section(study.title, [...(study.headings ?? ["Figure", "Measured"]), "Target"], rows)}\n`);
  }
  console.log(`${missed} targets missed`);
  await Promise.all(workers.map((worker) => worker.terminate()));
}

if (isMainThread) void main();
else
  parentPort?.on("message", async ({ study, seed }: { study: number; seed: number }) =>
    parentPort?.postMessage(await STUDIES[study].run(seed)),
  );
