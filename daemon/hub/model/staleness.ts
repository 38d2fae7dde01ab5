/**
 * A quiet site sends its modes every five minutes, so this allows for one missed message.
 * The constant has its own file so that the command line can show it without loading the hub.
 */
export const DEFAULT_STALE_S = 660;
