import { randomLcg } from "d3-random";
import { expect, test } from "vitest";
import { labelBoxes } from "../../../../daemon/page/documents/map-labels";
import { fittedView, movedView, pixelOf, placeOf } from "../../../../daemon/page/documents/map-view";

const PHONE = { width: 320, height: 320 };
const placesOf = (...pairs) => pairs.map(([latitude, longitude]) => placeOf({ latitude, longitude }));
const isOn = ({ x, y, width = 0, height = 0 }, map) =>
  x >= 0 && y >= 0 && x + width <= map.width && y + height <= map.height;

test("sites on both sides of the date line fill the map, with the west on the left", () => {
  const places = placesOf([-17, 178], [-16, -179]);
  const [west, east] = places.map((place) => pixelOf(place, fittedView(places, PHONE), PHONE));
  expect([west.x, east.x]).toEqual([expect.closeTo(56), expect.closeTo(264)]);
  expect(east.y).toBeLessThan(west.y);
});

test.each([
  ["one site", placesOf([60, 10])],
  ["both poles", placesOf([90, 0], [-90, 0])],
  ["sites around the world", placesOf([0, -180], [50, -90], [10, 0], [-40, 90], [0, 180])],
])("the first view holds %s", (_, places) => {
  const view = fittedView(places, PHONE);
  expect(places.filter((place) => !isOn(pixelOf(place, view, PHONE), PHONE))).toEqual([]);
});

test("zooming keeps the place under the pointer, also at the limits", () => {
  const places = placesOf([63, 10], [58, 17]);
  const view = fittedView(places, PHONE);
  const pointer = pixelOf(places[0], view, PHONE);
  for (const factor of [3, 1e9, 1e-9]) {
    const moved = movedView(view, PHONE, pointer, pointer, factor);
    expect(pixelOf(places[0], moved, PHONE)).toEqual({ x: expect.closeTo(pointer.x), y: expect.closeTo(pointer.y) });
  }
});

test.each([8, 60, 1000])("of %i sites the first is named, and no name overlaps another or leaves the map", (count) => {
  const random = randomLcg(count);
  const sites = Array.from({ length: count }, (_, at) => ({
    x: at === 0 ? 1 : PHONE.width * random(),
    y: at === 0 ? PHONE.height - 1 : PHONE.height * random(),
    radiusPx: 8,
    needsAttention: at < 5,
  }));
  const named = labelBoxes(sites, () => 90, PHONE);
  const boxes = [...named.values()];
  expect(named.has(sites[0])).toBe(true);
  expect(boxes.length).toBeGreaterThanOrEqual(4);
  for (const [at, box] of boxes.entries()) {
    expect(isOn(box, PHONE)).toBe(true);
    const touches = (other) => Math.abs(other.x - box.x) < box.width && Math.abs(other.y - box.y) < box.height;
    expect(boxes.slice(0, at).filter(touches)).toEqual([]);
  }
});
