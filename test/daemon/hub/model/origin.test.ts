import { expect, test } from "vitest";
import { originText } from "../../../../daemon/hub/model/incident-text";
import { Incidents } from "../../../../daemon/hub/model/incidents";
import { originOf } from "../../../../daemon/hub/model/origin";
import { alarmRecord } from "../../../support/records";

const entry = (energyFlow, more = {}) => ({ confidence: 0.95, energyFlow, voltageShare: 0, importMw: 400, ...more });
const by = (site, line, energyFlow, more) => ({
  site,
  source: { line, ...entry(energyFlow, more) },
  localSource: null,
});

test("the origin is where the most energy enters, and a close rival makes it less sure", () => {
  const alone = originOf([by("far", "L1", 0.1), by("near", "L2", 1)]);
  expect(alone).toEqual({ site: "near", line: "L2", plant: null, control: "active-power", confidence: 0.95 });
  expect(originText(alone)).toBe("beyond L2 at near, through active-power control (confidence 0.95)");
  expect(originOf([by("next", "L1", 0.98), by("near", "L2", 1)])).toMatchObject({ control: null, confidence: 0.81 });
});

test("nothing is named under a confidence of a half, or where no site names anything", () => {
  expect(originOf([by("a", "L1", 1, { confidence: 0.55 }), by("b", "L2", 0.99)])).toBeNull();
  expect(originOf([{ site: "a", source: null, localSource: null }])).toBeNull();
});

test("a source at the bus has no line, and a marked plant is preferred to the next substation", () => {
  const local = { site: "dam", source: null, localSource: entry(1, { voltageShare: 0.9 }) };
  expect(originOf([local, by("next", "L1", 1.2)])).toMatchObject({ site: "dam", line: null, control: "voltage" });
  const marked = { ...by("dam", "Gen", 1), plants: [{ name: "Big Dam", line: "Gen", role: "causing" }] };
  expect(originText(originOf([marked, by("next", "L1", 1.1)]))).toMatch(/^Big Dam at dam, through active-power/);
});

test("a line that exports power, or a gateway of the first release, gives no control loop", () => {
  expect(originOf([by("a", "L1", 1, { importMw: -200 })]).control).toBeNull();
  const released = { site: "a", source: { line: "L1", confidence: 0.9, energyFlow: 1 }, localSource: null };
  expect(originOf([released])).toMatchObject({ line: "L1", control: null });
});

test("a site's later word replaces its first, but an old event and another alarm do not", () => {
  const incidents = new Incidents();
  const lineAfter = (time, overrides) => {
    incidents.note("a", alarmRecord({ localSource: null, ...overrides }), time, true);
    return incidents.list()[0].origin?.line;
  };
  expect(lineAfter(100, by("a", "Transient", 5))).toBe("Transient");
  expect(lineAfter(130, by("a", "Settled", 1))).toBe("Settled");
  expect(lineAfter(100, by("a", "Transient", 5))).toBe("Settled");
  expect(lineAfter(140, { id: 2, reasons: ["low-damping"] })).toBe("Settled");
});

test("a site that first alarms on a harmonic joins the incident once it has found the fundamental", () => {
  const incidents = new Incidents();
  const note = (time, frequencyHz, { site, ...said }) =>
    incidents.note(site, alarmRecord({ frequencyHz, ...said }), time, true);
  note(100, 0.25, by("next", "L1", 1));
  note(100, 0.5, by("plant", "Gen", 4));
  expect(incidents.takeChanged()).toHaveLength(2);
  note(108, 0.251, by("plant", "Gen", 4));
  expect(incidents.takeChanged()).toMatchObject([{ id: 1 }, { id: 2, mergedInto: 1, clearedAt: 108 }]);
  expect(incidents.list()).toMatchObject([{ id: 1, clearedAt: null, sites: [{}, {}], origin: { site: "plant" } }]);
});
