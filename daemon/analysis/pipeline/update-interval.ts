/** Updates fall on whole multiples of this in frame time. Every method's own interval is a multiple of it. */
export const UPDATE_S = 2;
