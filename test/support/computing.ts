const SCENARIOS = "accuracy|bands|detection|field|formats|grids|methods|modes|nature|quality|recordings|ringdown";

/** These tests start nothing and replace nothing, so they may share a process and the code that it has compiled. */
export const PURE_FOLDERS = [
  ...["analysis", "numerics", "offline", "reports"].map((name) => `test/daemon/${name}/`),
  "test/drivers/recordings/",
  "test/config/",
];

/** Whether a test file only computes. Such a file never waits, and nothing in it depends on how fast it runs. */
export const isComputing = (path) =>
  PURE_FOLDERS.some((folder) => path.includes(`/${folder}`)) ||
  new RegExp(`/test/scenarios/(${SCENARIOS})\\.test`).test(path);
