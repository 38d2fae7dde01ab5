import { stringify } from "yaml";
import { loadConfig, withoutSecrets } from "../../config/load";
import { configSchema } from "../../config/schema";

export function check(options: { config: string; json?: boolean }): void {
  const config = withoutSecrets(loadConfig(options.config, configSchema));
  console.log(options.json ? JSON.stringify(config, null, 2) : stringify(config).trimEnd());
}
