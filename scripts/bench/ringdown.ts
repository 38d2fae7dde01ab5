import type { Case } from "./case";

export const RINGDOWN_CASES: Case[] = [];
