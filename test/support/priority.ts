import { constants, setPriority } from "node:os";
import { expect } from "vitest";
import { isComputing } from "./computing";

// The files that only compute never share a process with the others, and give way to the daemons of the live tests.
if (isComputing(expect.getState().testPath)) setPriority(constants.priority.PRIORITY_LOW);
