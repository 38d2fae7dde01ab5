import fc from "fast-check";

fc.configureGlobal({ seed: 37118, numRuns: 100 });
