/** The methods' names, apart from their code, which the command line and the daemon's main thread never load. */
export const METHODS = ["pencil", "ffdd", "ssi", "n4sid", "cpca", "vote"] as const;

export type Method = (typeof METHODS)[number];

export const DEFAULT_METHODS: Method[] = ["pencil", "ffdd"];
