import { stringify } from "yaml";
import { doubtsAbout } from "../../../config/doubts";
import { listOfFaults, loadConfig, withoutSecrets } from "../../../config/load";
import { configSchema } from "../../../config/schema";
import { printable } from "../../../drivers/samples/input-error";
import { fileFaults, machineWarnings } from "./machine-check";
import { portClashes } from "./port-clashes";

/** Only YAML or JSON goes to stdout, so that it can be piped. It is printed even if a file that it names is missing. */
export async function check(options: { config: string; json?: boolean }): Promise<void> {
  const config = loadConfig(options.config, configSchema);
  const shown = withoutSecrets(config);
  console.log(options.json ? JSON.stringify(shown, null, 2) : stringify(shown).trimEnd());
  const warnings = [...doubtsAbout(config), ...machineWarnings(config)];
  for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
  const faults = [...portClashes(config), ...(await fileFaults(config))];
  if (faults.length > 0) throw listOfFaults(options.config, faults);
  const count = warnings.length === 1 ? "1 warning" : `${warnings.length} warnings`;
  if (!options.json) console.log(`# ${printable(options.config)}: OK${warnings.length > 0 ? `, with ${count}` : ""}`);
}
