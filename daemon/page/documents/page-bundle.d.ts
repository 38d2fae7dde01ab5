/** The module that scripts/build/main.ts writes from daemon/page/browser. */
export const script: string;
export const style: string;
