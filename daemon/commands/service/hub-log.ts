/** The hub's news as plain lines for a log. Each says what has changed, and is not repeated. */
import { printable } from "../../../drivers/samples/input-error";
import type { News } from "../../hub/model/hub";
import { originText } from "../../hub/model/incident-text";

interface HubLine {
  level: "info" | "warn";
  text: string;
}

interface SiteProblems {
  site: string;
  problems: string[];
}

export interface HubLog {
  ofNews(news: Pick<News, "sites" | "incidents">): HubLine[];
  ofProblems(sites: SiteProblems[]): HubLine[];
}

/** A cleared incident is remembered too, since its sites may still report on it. */
const MAX_REMEMBERED_INCIDENTS = 2000;

/** A problem's text may count seconds or messages, and is the same problem while it does. */
const withoutFigures = (problem: string): string => problem.replace(/[\d.]+/g, "");

export function openHubLog(): HubLog {
  const incidentGists = new Map<number, string>();
  let standing = new Map<string, string[]>();

  function incidentLines(incident: News["incidents"][0]): HubLine[] {
    const { id, level, message, origin, clearedAt, mergedInto } = incident;
    const state = mergedInto ? `merged into incident ${mergedInto}` : clearedAt === null ? level : "cleared";
    // The amplitude and the confidence change with every report, so they alone are no news.
    const gist = JSON.stringify([state, origin?.site, origin?.line, incident.nature]);
    if (incidentGists.get(id) === gist) return [];
    incidentGists.delete(id);
    incidentGists.set(id, gist);
    const [oldest] = incidentGists.keys();
    if (incidentGists.size > MAX_REMEMBERED_INCIDENTS) incidentGists.delete(oldest);
    const text = `incident ${id}, ${state}: ${message}. Origin: ${originText(origin)}`;
    return [{ level: state === level ? "warn" : "info", text: printable(text) }];
  }

  return {
    ofNews: ({ sites, incidents }) => [
      ...sites.map(
        ({ site, state }): HubLine => ({ level: state === "online" ? "info" : "warn", text: `${site} is ${state}` }),
      ),
      ...incidents.flatMap(incidentLines),
    ],
    ofProblems(sites) {
      const before = standing;
      standing = new Map(sites.map(({ site, problems }) => [site, problems.map(withoutFigures)]));
      return sites.flatMap(({ site, problems }): HubLine[] => {
        const known = before.get(site) ?? [];
        if (problems.length === 0 && known.length > 0) return [{ level: "info", text: `${site} has no problem now` }];
        return problems
          .filter((problem) => !known.includes(withoutFigures(problem)))
          .map((problem) => ({ level: "warn", text: printable(`${site}: ${problem}`) }));
      });
    },
  };
}
