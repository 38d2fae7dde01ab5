const SCENARIOS = "accuracy|bands|detection|field|formats|grids|methods|modes|nature|quality|recordings|ringdown";

/** Whether a test file only computes. Such a file never waits, and nothing in it depends on how fast it runs. */
export const isComputing = (path) =>
  new RegExp(`/test/(daemon/(analysis|numerics)/|scenarios/(${SCENARIOS})\\.test)`).test(path);
