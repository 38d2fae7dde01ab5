import type { Case } from "./case";

export const METHOD_CASES: Case[] = [];
