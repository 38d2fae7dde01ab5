import type { Layout, Sample } from "../samples/layout";

export interface Recording {
  layout: Layout;
  /** In blocks, because a promise for each row would cost more than reading it. Can be walked once. */
  blocks: AsyncIterable<Sample[]>;
  /** Complete once the blocks have been read. */
  warnings: string[];
  size: { totalBytes: number; readBytes: number };
}

export interface ReadOptions {
  /** For a file without a time column. */
  rateHz?: number;
}
