/** The thresholds in force: the configuration's, or those that a user has set in their place. */
import { join } from "node:path";
import * as z from "zod";
import { alarms as alarmsSchema } from "../../../config/alarms";
import { checked } from "../../../config/load";
import { TOKEN_USER } from "../../../drivers/http/roles";
import { messageOf } from "../../../drivers/samples/input-error";
import type { Disk } from "../../../drivers/store/disk";
import { openStateFile, type StateFile } from "../../../drivers/store/state-file";
import type { AlarmSettings } from "../../analysis/alarms/alarm";
import type { ThresholdsDocument } from "../../page/documents/documents";
import { changesBetween } from "../../page/documents/thresholds";
import type { ThresholdsAuthor, ThresholdsRecord } from "../../reports/mqtt/topics";
import { reasonSchema } from "../../reports/operator/commands";
import { now } from "../now";

/** `configured` is what the file said when the change was made. */
const savedSchema = z.object({
  v: z.literal(1),
  configured: alarmsSchema,
  thresholds: alarmsSchema,
  lastChange: z
    .object({ user: z.string(), address: z.string(), reason: z.string().nullable(), time: z.number() })
    .nullish(),
});

type Saved = z.output<typeof savedSchema>;

/** The first release had these defaults, and saved them as if they had been configured. */
const FORMER_DEFAULTS = { swing: { onDelayS: 6, offDelayS: 15 }, lowDamping: { minProminence: 60 } };

export class ThresholdStore {
  inForce: AlarmSettings;
  onChange: (record: ThresholdsRecord) => void = () => {};
  private lastChange: ThresholdsDocument["lastChange"] = null;
  private isChanging = false;

  static async open(
    disk: Disk,
    stateDir: string,
    configured: AlarmSettings,
    warn: (message: string) => void,
  ): Promise<ThresholdStore> {
    const file = await openStateFile({
      ...{ disk, warn },
      path: join(stateDir, "thresholds.json"),
      schema: savedSchema,
      holds: "changed thresholds",
      ifLost: "the configuration's thresholds are in force",
    });
    return new ThresholdStore(disk, file, configured, warn);
  }

  private constructor(
    private readonly disk: Disk,
    private readonly file: StateFile<Saved>,
    private configured: AlarmSettings,
    private readonly warn: (message: string) => void,
  ) {
    this.inForce = configured;
    const saved = this.file.initial && withPresentDefaults(this.file.initial, configured);
    const keys = saved ? keysChanged(saved.configured, saved.thresholds) : [];
    if (!saved || keys.length === 0) return;
    // An edited configuration wins, because its editor expects that and may not know what was set from the page.
    if (changesBetween(saved.configured, configured).length > 0) {
      this.giveUp(keys);
      return;
    }
    this.inForce = saved.thresholds;
    this.lastChange = saved.lastChange ?? null;
    warn(`thresholds that were set from the page are in force in place of the configuration's: ${keys.join(", ")}`);
  }

  /** Called at a reload. An edited configuration wins, as it does at a start. Returns what has changed, if anything. */
  follow(configured: AlarmSettings): ThresholdsRecord | null {
    if (changesBetween(this.configured, configured).length === 0) return null;
    const keys = keysChanged(this.configured, this.inForce);
    const changes = changesBetween(this.inForce, configured);
    this.inForce = this.configured = configured;
    this.lastChange = null;
    if (keys.length > 0) this.giveUp(keys);
    return changes.length > 0 ? { by: "the configuration", changes } : null;
  }

  document(): ThresholdsDocument {
    return { v: 1, thresholds: this.inForce, configured: this.configured, lastChange: this.lastChange };
  }

  /**
   * Takes any value, and throws an InputError unless it holds a whole `alarms` section. Returns null, or the reason why
   * the change could not be saved.
   */
  async change(request: unknown, { user, address }: Omit<ThresholdsAuthor, "reason">): Promise<string | null> {
    const { thresholds, reason = null } = checked(
      "the request",
      z.strictObject({
        v: z.literal(1).optional(),
        // A script may send back the whole document that it read.
        configured: z.unknown().optional(),
        lastChange: z.unknown().optional(),
        reason: reasonSchema,
        thresholds: z
          .custom((value) => typeof value === "object" && value !== null, "must be an alarms section")
          .pipe(alarmsSchema),
      }),
      request,
    );
    const changes = changesBetween(this.inForce, thresholds);
    if (changes.length === 0) return null;
    if (this.isChanging) return "nothing was changed, since another change is still being saved";
    this.isChanging = true;
    const { configured } = this;
    const isOverride = changesBetween(configured, thresholds).length > 0;
    const lastChange = isOverride ? { user, address, reason, time: Math.round(now().hostTime) } : null;
    const saving = this.file.save({ v: 1, configured, thresholds, lastChange });
    const problem = await this.disk.waitFor(saving).then(this.file.problem, messageOf);
    this.isChanging = false;
    if (problem || configured !== this.configured) {
      // A disk that hangs may yet finish the write.
      void this.file.save(this.document());
      return `nothing was changed, since ${problem ? `it could not be kept: ${problem}` : "the configuration changed"}`;
    }
    this.inForce = thresholds;
    this.lastChange = lastChange;
    // The token names nobody, so its changes are known by their address, as in the first release.
    this.onChange({ by: user === TOKEN_USER.name ? address : user, user, address, reason, changes });
    return null;
  }

  private giveUp(keys: string[]): void {
    void this.file.save({ v: 1, configured: this.configured, thresholds: this.configured });
    this.warn(
      `the configuration's alarms section has changed, so it replaces what was set from the page: ${keys.join(", ")}`,
    );
  }
}

/** A default that an upgrade has changed is no edit of the configuration, and must not undo what was set from the page. */
function withPresentDefaults(saved: Saved, configured: AlarmSettings): Saved {
  const next = structuredClone(saved);
  const defaults = alarmsSchema.parse({});
  for (const section of ["swing", "lowDamping"] as const) {
    const keysOf = (settings: AlarmSettings): Record<string, unknown> => ({ ...settings[section] });
    for (const [key, former] of Object.entries(FORMER_DEFAULTS[section])) {
      const present = keysOf(defaults)[key];
      if (keysOf(saved.configured)[key] !== former || keysOf(configured)[key] !== present) continue;
      for (const settings of [next.configured, next.thresholds])
        if (keysOf(settings)[key] === former) Object.assign(settings[section], { [key]: present });
    }
  }
  return next;
}

function keysChanged(before: AlarmSettings, after: AlarmSettings): string[] {
  return changesBetween(before, after).map(({ key }) => key);
}
