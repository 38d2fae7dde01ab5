/** Times each view of a hub's page in Chromium, from the address to what the view is for. */
import { chromium } from "playwright-core";
import { chromiumPath } from "../../peers/programs";

const ROW = "tbody tr";
const within = (card: string, selector: string): string => `section[aria-label="${card}"] ${selector}`;

/** `activeId` is an incident of every site, and `pastId` one from long ago. */
export async function timeViews(url: string, activeId: number, pastId: number): Promise<void> {
  const browser = await chromium.launch({ executablePath: chromiumPath(), args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 } });
    const timed = async (name: string, act: () => Promise<unknown>, selectors: string[]): Promise<void> => {
      const startMs = performance.now();
      await act();
      await page.waitForFunction(
        (all) => all.every((each) => Object(globalThis).document.querySelector(each)),
        selectors,
      );
      console.log(`${name}: ${Math.round(performance.now() - startMs)} ms`);
    };
    const view = (name: string, hash: string, ...selectors: string[]): Promise<void> =>
      timed(name, () => page.goto(`${url}#${hash}`), selectors);
    const search = (text: string): Promise<void> =>
      timed(
        `searching for "${text}"`,
        () =>
          Promise.all([
            page.waitForResponse((answer) => answer.url().includes(new URLSearchParams({ q: text }).toString())),
            page.getByLabel("Search").fill(text),
          ]),
        [],
      );
    await view("the overview, with the page's first load", "overview", within("Incidents", "li"), ".site");
    await view("the incident of every site", `incident/${activeId}`, within("Timeline", ROW), ".site", "canvas");
    await view("all incidents", "incidents", within("All incidents", ROW));
    await search("nowhere");
    await view("an incident of a year ago", `incident/${pastId}`, within("Timeline", ROW), "canvas");
    await view("the sites", "sites", within("Sites", ROW));
    await view("one site", "site/s7", within("Its events", ROW), within("Its incidents", ROW), "canvas");
    await timed(
      "its trends over a year",
      () => Promise.all([page.waitForResponse(/trends.*31536000/), page.getByLabel("The last").selectOption("year")]),
      ["canvas"],
    );
    await view("the events", "events", within("Events", ROW));
    for (const text of ["forced", "s7 cleared", "raised cleared"]) await search(text);
  } finally {
    await browser.close();
  }
}
