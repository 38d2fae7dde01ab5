/** Opens everything under stateDir that the analysis starts from. */
import { hasOwnToken } from "../../../config/http";
import type { Config } from "../../../config/schema";
import { messageOf } from "../../../drivers/samples/input-error";
import { type Disk, DiskBusy } from "../../../drivers/store/disk";
import { now } from "../now";
import { ownTokenPath } from "./paths";
import { openState, type State } from "./state";
import { ThresholdStore } from "./threshold-store";

export interface Stored {
  disk: Disk;
  state: State;
  thresholds: ThresholdStore;
  /** The page's token where the configuration names none, made when first needed. Null if none can be kept. */
  ownToken(): Promise<string | null>;
}

/** It never waits for a sync. If even the reading hangs, the daemon starts with nothing. */
export async function openStored(disk: Disk, config: Config, warn: (message: string) => void): Promise<Stored> {
  const { stateDir, alarms, http } = config;
  const open = async (tell: typeof warn): Promise<Pick<Stored, "state" | "thresholds">> => ({
    thresholds: await ThresholdStore.open(disk, stateDir, alarms, tell),
    state: await openState(disk, config, now(), tell),
  });
  const opened = await disk.waitFor(open((message) => disk.isAbandoned || warn(message))).catch((error: unknown) => {
    if (!(error instanceof DiskBusy)) throw error;
    disk.isAbandoned = true;
    // The disk's own problem says all that each file would.
    return open(() => {});
  });

  let token: string | null = null;
  async function ownToken(): Promise<string | null> {
    try {
      // Loaded on demand, as the rest of the HTTP server is.
      token ??= await disk.waitFor(
        (await import("../../../drivers/http/secrets")).ownToken(disk, ownTokenPath(stateDir)),
      );
    } catch (error) {
      warn(`http: no token can be kept, so nothing can be changed from the page: ${messageOf(error)}`);
    }
    return token;
  }
  if (http && hasOwnToken(http)) await ownToken();
  return { disk, ...opened, ownToken };
}
