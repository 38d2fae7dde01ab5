/** The module that scripts/build.ts writes from daemon/page. */
export const script: string;
export const style: string;
