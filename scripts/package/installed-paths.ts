/** Where the Debian package puts the executable, and the folder that holds its `prebuilds/`. */
export const INSTALLED_EXECUTABLE = "/usr/bin/modewatch";
export const INSTALLED_ADDONS = "/usr/lib/modewatch";
