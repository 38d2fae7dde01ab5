import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { PYTHON, ROOT } from "./needs";

export const askPython = (script, cases) =>
  JSON.parse(
    execFileSync(PYTHON, [join(ROOT, "test/peers", script)], { input: JSON.stringify(cases), encoding: "utf8" }),
  );
