import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";
import { PURE_FOLDERS } from "./support/computing.ts";
import { MixingSequencer } from "./support/schedule.ts";

const PURE_TESTS = PURE_FOLDERS.map((folder) => `${folder}**/*.test.ts`);

export default defineConfig({
  root: join(import.meta.dirname, ".."),
  test: {
    // Only there to end a test that hangs. No test asserts how long anything takes.
    testTimeout: 240_000,
    // The live tests mostly wait, so three at once help even on two cores.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    sequence: { sequencer: MixingSequencer },
    setupFiles: ["test/support/seed.ts", "test/support/priority.ts"],
    projects: [
      { extends: true, test: { name: "pure", include: PURE_TESTS, isolate: false } },
      {
        extends: true,
        test: { name: "source", include: ["test/**/*.test.ts"], exclude: ["test/package/**", ...PURE_TESTS] },
      },
      { extends: true, test: { name: "package", include: ["test/package/*.test.ts"] } },
    ],
  },
});
