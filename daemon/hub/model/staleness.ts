/**
 * A quiet site sends its modes every five minutes, so this allows one to be missed.
 * It stands alone so that the command line can name it without loading the hub.
 */
export const DEFAULT_STALE_S = 660;
