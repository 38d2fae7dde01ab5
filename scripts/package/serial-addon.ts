/** In the bundle, this replaces the module that serialport uses to find its native addon. */
import { existsSync } from "node:fs";
import { INSTALLED_ADDONS, INSTALLED_EXECUTABLE } from "./installed-paths";

const loadPrebuild = require("node-gyp-build") as (folder: string) => unknown;

// An addon inside the executable must be written to disk before it loads, which a full or read-only disk prevents.
const isInstalled = process.execPath === INSTALLED_EXECUTABLE && existsSync(INSTALLED_ADDONS);

export const binding = loadPrebuild(isInstalled ? INSTALLED_ADDONS : import.meta.dirname);
