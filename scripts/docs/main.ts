/** `npm run docs` writes the generated page of the manual. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { CONFIGURATION_PAGE, configurationPage } from "./configuration-page";

writeFileSync(join(import.meta.dirname, "../..", CONFIGURATION_PAGE), configurationPage());
console.log(CONFIGURATION_PAGE);
