import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";
import { MixingSequencer } from "./support/schedule.ts";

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
      { extends: true, test: { name: "source", include: ["test/**/*.test.ts"], exclude: ["test/package/**"] } },
      { extends: true, test: { name: "package", include: ["test/package/*.test.ts"] } },
    ],
  },
});
