import { expect, test } from "vitest";
import { openHubLog } from "../../../../daemon/commands/service/hub-log";

test("an incident has a line when it is raised, finds its origin and clears, and none for a new amplitude", () => {
  const log = openHubLog();
  const raised = { id: 4, level: "alarm", message: "18 MW", origin: null, clearedAt: null };
  const origin = { site: "ridge", line: "Gen", plant: "Ridge Hydro", control: null, confidence: 0.9 };
  const incidents = [raised, { ...raised, message: "19 MW" }, { ...raised, origin }, { ...raised, clearedAt: 9 }];
  expect(log.ofNews({ sites: [{ site: "vale", state: "offline" }], incidents })).toEqual([
    { level: "warn", text: "vale is offline" },
    { level: "warn", text: "incident 4, alarm: 18 MW. Origin: not known" },
    { level: "warn", text: "incident 4, alarm: 18 MW. Origin: Ridge Hydro at ridge (confidence 0.90)" },
    { level: "info", text: "incident 4, cleared: 18 MW. Origin: not known" },
  ]);
});

test("a problem has a line when it begins and when it ends, however its figures change", () => {
  const log = openHubLog();
  const textsFor = (...problems) => log.ofProblems([{ site: "ridge", problems }]).map(({ text }) => text);
  expect([textsFor(), textsFor("9 frames lost"), textsFor("12 frames lost"), textsFor()]).toEqual([
    [],
    ["ridge: 9 frames lost"],
    [],
    ["ridge has no problem now"],
  ]);
});
