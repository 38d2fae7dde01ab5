import { join } from "node:path";
import { expect, test } from "vitest";
import { ffdd } from "../../../../daemon/analysis/estimators/ffdd/ffdd";
import { SpectrumBank } from "../../../../daemon/analysis/estimators/spectrum-bank";
import { longWindowOf } from "../../../../daemon/analysis/signals/long-window";
import { poolOver, startPool } from "../../../../daemon/gateway/threads/worker-pool";
import { benchWindow } from "../../../../scripts/bench/signals";
import { ROOT } from "../../../support/needs";
import { until } from "../../../support/processes";

const window = longWindowOf(benchWindow(100, 3000));
const estimatesWith = (pool) => ffdd.estimate({ ...window, bank: new SpectrumBank(pool) });

test("the pool's workers take a share of the spectra, and change no digit of the result", async () => {
  const pool = poolOver(startPool(join(ROOT, "build/spectrum-worker.cjs"), 2, expect.unreachable).workerLinks);
  let taken = 0;
  const counting = { ...pool, offer: (...job) => pool.offer(...job) && ++taken > 0 };
  const alone = estimatesWith();
  expect(alone).toHaveLength(3);
  await until(() => {
    taken = 0;
    expect(estimatesWith(counting)).toEqual(alone);
    return taken >= 24;
  });
});

test("a worker that cannot start is reported, and the work is done without it", async () => {
  const failures = [];
  const pool = poolOver(
    startPool(join(ROOT, "build/no-such-worker.cjs"), 1, (error) => failures.push(error)).workerLinks,
  );
  await until(() => failures.length > 0);
  expect(estimatesWith(pool)).toEqual(estimatesWith());
});
