import { constants, setPriority } from "node:os";
import { expect } from "vitest";
import { isComputing } from "./computing";

// Each file has a process of its own. Those that only compute give way to the daemons of the live tests.
if (isComputing(expect.getState().testPath)) setPriority(constants.priority.PRIORITY_LOW);
