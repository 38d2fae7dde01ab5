import type { Case } from "./case";
import { CPCA_CASE } from "./cpca";
import { DBSCAN_CASE } from "./dbscan";
import { N4SID_CASE, SSI_CASE } from "./subspace";
import { VOTE_CASE } from "./vote";

export const METHOD_CASES: Case[] = [SSI_CASE, N4SID_CASE, CPCA_CASE, DBSCAN_CASE, VOTE_CASE];
