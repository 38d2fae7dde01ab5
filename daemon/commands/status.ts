import { ask, type RemoteOptions } from "../gateway/remote";
import type { GatewayOverview } from "../views/documents";
import { statusText } from "../views/status-text";

export async function status(options: RemoteOptions): Promise<void> {
  const overview = await ask<GatewayOverview>("status", options);
  console.log(options.json ? JSON.stringify(overview, null, 2) : statusText(overview));
}
