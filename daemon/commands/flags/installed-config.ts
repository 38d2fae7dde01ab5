/** The Debian package installs the configuration here. */
export const INSTALLED_CONFIG = "/etc/modewatch/modewatch.yaml";
