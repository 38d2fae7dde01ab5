/**
 * Notices the retained topics that a broker has left out. It sends all that match a filter at once, and silently drops
 * what it cannot queue. A site that has one of the topics should have them all.
 */

/** Some are missing for good, such as the `health` of a site that never ran for long. */
const MAX_REQUESTS = 3;
const MAX_SITES = 10_000;
const MAX_NAME_LENGTH = 200;

export class MissingTopics {
  /** For each site and each filter, how many more times the topic may be asked for. */
  private readonly requestsLeft = new Map<string, number[]>();

  /** Each filter has three levels, with `+` for the site in the middle. The most needed come first. */
  constructor(private readonly filters: string[]) {}

  note(topic: string): void {
    const [root, site, last] = topic.split("/");
    if (!site || site.length > MAX_NAME_LENGTH || /[+#\p{Cc}]/u.test(site)) return;
    if (!this.requestsLeft.has(site) && this.requestsLeft.size < MAX_SITES)
      this.requestsLeft.set(
        site,
        this.filters.map(() => MAX_REQUESTS),
      );
    const [left, at] = [this.requestsLeft.get(site), this.filters.indexOf(`${root}/+/${last}`)];
    if (left && at >= 0) left[at] = 0;
  }

  /** The topics to ask for now. */
  take(): string[] {
    return this.filters.flatMap((filter, at) =>
      [...this.requestsLeft].flatMap(([site, left]) => {
        if (left[at] === 0) return [];
        left[at]--;
        return filter.replace("+", () => site);
      }),
    );
  }
}
