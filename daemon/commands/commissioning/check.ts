import { stringify } from "yaml";
import { loadConfig, withoutSecrets } from "../../../config/load";
import { configSchema } from "../../../config/schema";
import { parseAddress } from "../../../drivers/links/address";
import { savedConfigFrames } from "../../../drivers/recordings/capture/capture";

export async function check(options: { config: string; json?: boolean }): Promise<void> {
  const config = withoutSecrets(loadConfig(options.config, configSchema));
  for (const { url } of config.sources) await savedConfigFrames(parseAddress(url));
  console.log(options.json ? JSON.stringify(config, null, 2) : stringify(config).trimEnd());
}
