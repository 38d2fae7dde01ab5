import { stringify } from "yaml";
import * as z from "zod";
import { doubtsAbout } from "../../../config/doubts";
import { hubSchema } from "../../../config/hub";
import { hidePasswords, listOfFaults, loadConfig, withoutSecrets } from "../../../config/load";
import { configSchema } from "../../../config/schema";
import { printable } from "../../../drivers/samples/input-error";
import { fileFaults, machineWarnings } from "./machine-check";
import { portClashes } from "./port-clashes";

interface Findings {
  shown: object;
  warnings: string[];
  faults: string[];
}

/** Only YAML or JSON goes to stdout, so that it can be piped. It is printed even if a file that it names is missing. */
export async function check(options: { config: string; json?: boolean }): Promise<void> {
  const isHub = isHubFile(options.config);
  const { shown, warnings, faults } = await (isHub ? hubFindings : gatewayFindings)(options.config);
  console.log(options.json ? JSON.stringify(shown, null, 2) : stringify(shown).trimEnd());
  for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
  if (faults.length > 0) throw listOfFaults(options.config, faults);
  const count = warnings.length === 1 ? "1 warning" : `${warnings.length} warnings`;
  const verdict = `OK${isHub ? " for a hub" : ""}${warnings.length > 0 ? `, with ${count}` : ""}`;
  if (!options.json) console.log(`# ${printable(options.config)}: ${verdict}`);
}

/** A hub's file has a broker, and no key that only a gateway has, even in the wrong letter case. */
function isHubFile(path: string): boolean {
  const keys = Object.keys(Object(loadConfig(path, z.unknown()))).map((key) => key.toLowerCase());
  const gatewayKeys = Object.keys(configSchema.shape).filter((key) => !(key in hubSchema.shape));
  return keys.includes("mqtt") && !gatewayKeys.some((key) => keys.includes(key.toLowerCase()));
}

async function gatewayFindings(path: string): Promise<Findings> {
  const config = loadConfig(path, configSchema);
  return {
    shown: withoutSecrets(config),
    warnings: [...doubtsAbout(config), ...machineWarnings(config)],
    faults: [...portClashes(config), ...(await fileFaults(config))],
  };
}

async function hubFindings(path: string): Promise<Findings> {
  const config = loadConfig(path, hubSchema);
  return {
    shown: { ...config, mqtt: { ...config.mqtt, url: hidePasswords(config.mqtt.url) } },
    warnings: machineWarnings(config),
    faults: await fileFaults(config),
  };
}
