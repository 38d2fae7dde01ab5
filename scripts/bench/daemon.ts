import type { Case } from "./case";

export const DAEMON_CASES: Case[] = [];
