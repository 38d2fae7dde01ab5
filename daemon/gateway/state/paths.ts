import { join } from "node:path";

export function capturesFolder(stateDir: string): string {
  return join(stateDir, "captures");
}

export function baselineFolder(stateDir: string): string {
  return join(stateDir, "baseline");
}
