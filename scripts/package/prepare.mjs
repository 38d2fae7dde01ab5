/** npm's `prepare` step. Plain JavaScript, since it may have to run before tsx is installed. */
import { execSync } from "node:child_process";
import { existsSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";

// To install from git, npm first runs `npm install` in a temporary clone. That inherits --global, so it installs no
// tools, and links the package's place to the clone. npm would unpack through the link, and then delete the clone.
const { _PACOTE_NO_PREPARE_: inClone, npm_config_global_prefix: prefix = "" } = process.env;
const place = join(prefix, "lib/node_modules/modewatch");
if (inClone && existsSync(place) && realpathSync(place) === process.cwd()) {
  unlinkSync(place);
  mkdirSync(place);
}

// The flags cancel the settings inherited from the calling npm. Its stdout may be JSON, so we write to stderr.
const options = { stdio: ["ignore", process.stderr, process.stderr] };
if (!existsSync("node_modules/tsx"))
  execSync("npm ci --global=false --dry-run=false --include=dev --ignore-scripts --no-audit --no-fund", options);
execSync("npm run --silent --global=false build", options);
