import { join } from "node:path";
import { expect, test } from "vitest";
import { ffdd } from "../../../daemon/estimators/ffdd";
import { SpectrumBank } from "../../../daemon/estimators/spectrum-bank";
import { crewAt, startCrew } from "../../../daemon/gateway/crew";
import { longWindowOf } from "../../../daemon/signals/long-window";
import { benchWindow } from "../../../scripts/bench/signals";
import { ROOT } from "../../support/needs";
import { until } from "../../support/processes";

const window = longWindowOf(benchWindow(100, 3000));
const estimatesWith = (crew) => ffdd.estimate({ ...window, bank: new SpectrumBank(crew) });

test("further workers take a share of the spectra, and change no digit of the result", async () => {
  const crew = crewAt(startCrew(join(ROOT, "build/crew-worker.cjs"), 2, expect.unreachable).desks);
  let taken = 0;
  const counting = { ...crew, offer: (...job) => crew.offer(...job) && ++taken > 0 };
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
  const crew = crewAt(startCrew(join(ROOT, "build/no-such-worker.cjs"), 1, (error) => failures.push(error)).desks);
  await until(() => failures.length > 0);
  expect(estimatesWith(crew)).toEqual(estimatesWith());
});
