import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { chromiumPath } from "../../scripts/peers/programs";

/** Opens the address in Debian's Chromium. A script error, or a request to any other origin, fails the test. */
export async function browse(url, options = {}) {
  const browser = await chromium.launch({ executablePath: chromiumPath(), args: ["--disable-gpu", "--disable-quic"] });
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  page.setDefaultTimeout(200_000);
  const faults = [];
  const own = url.startsWith("file:") ? url : new URL(url).origin;
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.text().includes("Content Security Policy") && faults.push(message.text()));
  page.on("request", (request) => {
    if (![own, "data:", "blob:"].some((start) => request.url().startsWith(start))) faults.push(request.url());
  });
  onTestFinished(async () => {
    await browser.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  const card = (name) => page.getByRole("region", { name });
  const press = (name, within = page) => within.getByRole("button", { name, exact: true }).first().click();
  const open = (tab) => page.getByRole("link", { name: tab }).click();
  const state = (text) => page.locator(".state").filter({ hasText: text }).first().waitFor();
  /** The layer of a time chart that takes the pointer. Its ends are the ends of the time axis. */
  const chart = (name) => {
    const layer = page.getByRole("slider", { name });
    const placeOf = async (share) => {
      const { width, height } = await layer.boundingBox();
      return { x: share * width, y: height / 2 };
    };
    return {
      span: () => layer.evaluate((own) => [Number(own.ariaValueMin), Number(own.ariaValueMax)]),
      readout: () => layer.locator(".readout").innerText(),
      hover: async (share) => layer.hover({ position: await placeOf(share) }),
      tap: async (share) => layer.tap({ position: await placeOf(share) }),
      drag: async (from, to) =>
        layer.dragTo(layer, { sourcePosition: await placeOf(from), targetPosition: await placeOf(to) }),
    };
  };
  return { page, card, press, open, state, chart };
}
