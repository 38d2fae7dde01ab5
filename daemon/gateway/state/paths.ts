import { join } from "node:path";

export function capturesFolder(stateDir: string): string {
  return join(stateDir, "captures");
}

export function baselineFolder(stateDir: string): string {
  return join(stateDir, "baseline");
}

export function ownTokenPath(stateDir: string): string {
  return join(stateDir, "http-token");
}
