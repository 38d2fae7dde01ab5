/** The format of the hub's history.sqlite. A released migration never changes: add another. */

export const MIGRATIONS = [
  `CREATE TABLE facts (name TEXT PRIMARY KEY, value);

  -- The id is the event's second times 2^20, plus a count. So it sorts by time, though a backlog may come days late.
  CREATE TABLE events (
    id INTEGER PRIMARY KEY, site TEXT NOT NULL, seq REAL NOT NULL, time REAL NOT NULL, incident INTEGER, json TEXT NOT NULL);
  CREATE UNIQUE INDEX events_once ON events (site, time, seq);
  CREATE INDEX events_of_site ON events (site);
  CREATE INDEX events_of_incident ON events (incident) WHERE incident IS NOT NULL;
  CREATE VIRTUAL TABLE event_words USING fts5(words, content = '', contentless_delete = 1);

  -- keptAt is the hub's own time of the last change, which a site's wrong clock cannot affect.
  CREATE TABLE incidents (
    id INTEGER PRIMARY KEY, raisedAt REAL NOT NULL, keptAt REAL NOT NULL, isActive INTEGER NOT NULL, mergedInto INTEGER,
    words TEXT NOT NULL, summary TEXT NOT NULL);
  CREATE INDEX incidents_by_age ON incidents (keptAt);
  CREATE TABLE incident_states (id INTEGER PRIMARY KEY REFERENCES incidents ON DELETE CASCADE, json TEXT NOT NULL);
  CREATE TABLE incident_sites (
    incident INTEGER REFERENCES incidents ON DELETE CASCADE, site TEXT, PRIMARY KEY (incident, site)) WITHOUT ROWID;
  CREATE INDEX incidents_of_site ON incident_sites (site, incident);

  -- Sums over each step of time. The site is empty for a wide-area mode.
  CREATE TABLE trends (
    stepS INTEGER, time INTEGER, site TEXT, mode INTEGER,
    count INTEGER, microhertz INTEGER, dampingPpm INTEGER, minDampingPpm INTEGER, peakAmplitude REAL, unit TEXT,
    PRIMARY KEY (stepS, time, site, mode)) WITHOUT ROWID`,
];
