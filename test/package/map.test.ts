import { join } from "node:path";
import { expect, test } from "vitest";
import { browse } from "../support/browser";
import { needs, ROOT } from "../support/needs";
import { freePort, start, until } from "../support/processes";

const EXECUTABLE = join(ROOT, "dist", `modewatch-linux-${process.arch}`);

test("the map has coasts and borders, moves by mouse and key, and keeps its view as the data comes", async ({
  skip,
}) => {
  needs(skip, EXECUTABLE, "chromium");
  const demo = start([EXECUTABLE, "demo", "--sites", "2", "--speed", "1", "--port", `${await freePort()}`]);
  await until(() => demo.output.stdout.includes("Ctrl-C"));
  const { page, press } = await browse(/page: (\S+)/.exec(demo.output.stdout)[1]);
  const map = page.getByRole("application", { name: "Map of the sites" });
  for (const part of [".land path", ".borders path", '[data-site="south-bay"]', '[data-site="north-ridge"]'])
    await map.locator(part).first().waitFor({ state: "attached" });
  const place = async () =>
    (await map.locator('[data-site="north-ridge"]').getAttribute("transform")).match(/[\d.]+/g).map(Number);
  const [x, y] = await place();
  const isAt = async (right, down) => {
    const [nowX, nowY] = await place();
    return Math.hypot(nowX - x - right, nowY - y - down) < 1;
  };

  // A drag that begins on a site moves the map, and does not choose the site.
  await map.scrollIntoViewIfNeeded();
  const corner = await map.boundingBox();
  const [pointerX, pointerY] = [corner.x + x, corner.y + y].map(Math.round);
  await page.mouse.move(pointerX, pointerY);
  await page.mouse.down();
  await page.mouse.move(pointerX - 40, pointerY + 30, { steps: 4 });
  await page.mouse.up();
  await until(() => isAt(-40, 30));
  // The pointer is on a whole pixel, and zooming fourfold takes the site four times as far from it.
  const [right, down] = [-40 + 3 * (corner.x + x - pointerX), 30 + 3 * (corner.y + y - pointerY)];
  await page.mouse.wheel(0, -600);
  await map.locator('[data-site="south-bay"]').waitFor({ state: "detached" });
  await map.press("ArrowUp");
  await until(() => isAt(right, down + 60));
  for (const _ of [1, 2]) await page.waitForResponse(/api\/overview/);
  expect(await isAt(right, down + 60)).toBe(true);

  await press("Show all sites");
  await until(() => isAt(0, 0));
  expect((await map.locator(".names text").allTextContents()).sort()).toEqual(["north-ridge", "south-bay"]);
});
