import { messageOf } from "../../../drivers/samples/input-error";
import type { Findings } from "../diagnosis/findings";

/** A numerical failure in one method must not stop the others. */
export function guarded<Result>(name: string, findings: Findings, work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    findings.warnings.push(`${name} failed: ${messageOf(error)}`);
    return undefined;
  }
}
