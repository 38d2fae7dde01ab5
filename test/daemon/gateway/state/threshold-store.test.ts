import { dirname } from "node:path";
import { expect, test } from "vitest";
import { alarms } from "../../../../config/alarms";
import { ThresholdStore } from "../../../../daemon/gateway/state/threshold-store";
import { Disk } from "../../../../drivers/store/disk";
import { scratchFile } from "../../../support/files";

/** The first release saved its default delays, 6 s and 15 s, along with what was set from the page. */
async function upgraded(fromThePage, configured) {
  const former = { onDelayS: 6, offDelayS: 15 };
  const saved = {
    v: 1,
    configured: alarms.parse({ swing: former }),
    thresholds: alarms.parse({ swing: { ...former, ...fromThePage } }),
  };
  const stateDir = dirname(scratchFile("thresholds.json", JSON.stringify(saved)));
  const ignore = () => {};
  return (await ThresholdStore.open(new Disk(), stateDir, alarms.parse({ oscillation: configured }), ignore)).inForce
    .swing;
}

test("new default delays keep what was set from the page, a delay included", async () => {
  expect(await upgraded({ alarmFactor: 3 }, {})).toMatchObject({ alarmFactor: 3, onDelayS: 0, offDelayS: 30 });
  expect(await upgraded({ onDelayS: 20 }, {})).toMatchObject({ onDelayS: 20, offDelayS: 30 });
});

test("a delay that the configuration gives still holds, and an edit of it still wins", async () => {
  expect(await upgraded({ alarmFactor: 3 }, { onDelayS: 6 })).toMatchObject({
    alarmFactor: 3,
    onDelayS: 6,
    offDelayS: 30,
  });
  expect(await upgraded({ alarmFactor: 3 }, { onDelayS: 9 })).toMatchObject({ alarmFactor: 1, onDelayS: 9 });
});

test("the first release's default prominence gives way to the new one, and one that a user set stays", async () => {
  async function prominenceAfterUpgrade(fromThePage, configured) {
    const former = { lowDamping: { minProminence: 60 } };
    const thresholds = alarms.parse({ lowDamping: { ...former.lowDamping, alertPct: 6, ...fromThePage } });
    const saved = JSON.stringify({ v: 1, configured: alarms.parse(former), thresholds });
    const ignore = () => {};
    const stateDir = dirname(scratchFile("thresholds.json", saved));
    return (await ThresholdStore.open(new Disk(), stateDir, alarms.parse({ lowDamping: configured }), ignore)).inForce
      .lowDamping;
  }
  expect(await prominenceAfterUpgrade({}, {})).toMatchObject({ alertPct: 6, minProminence: 1 });
  expect(await prominenceAfterUpgrade({ minProminence: 90 }, {})).toMatchObject({ alertPct: 6, minProminence: 90 });
  expect(await prominenceAfterUpgrade({}, { minProminence: 60 })).toMatchObject({ alertPct: 6, minProminence: 60 });
});
