export type OnProgress = (stage: string, share: number) => void;

const EVERY_MS = 5000;

/** Prints a line on stderr when a stage begins, and every few seconds after that. */
export function progressPrinter(title: string): OnProgress {
  let last = { stage: "", atMs: 0 };
  return (stage, share) => {
    if (stage === last.stage && performance.now() - last.atMs < EVERY_MS) return;
    last = { stage, atMs: performance.now() };
    console.error(`${title}: ${stage}, ${Math.floor(100 * share)}%`);
  };
}
