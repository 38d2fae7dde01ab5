import type { GatewayOverview } from "../../page/documents/documents";
import { ask, type RemoteOptions } from "./daemon-client";
import { statusText } from "./status-text";

export async function status(options: RemoteOptions): Promise<void> {
  const overview = await ask<GatewayOverview>("status", options);
  console.log(options.json ? JSON.stringify(overview, null, 2) : statusText(overview));
}
