import type { Layout, Sample } from "../samples/layout";
import type { Table } from "./table";

/** A recording as the analysis and the simulator take it: phasors and signals in base units, at an even rate. */
export interface Recording extends Pick<Table, "notes" | "warnings" | "size" | "streamName" | "leftOut"> {
  layout: Layout;
  blocks: AsyncIterable<Sample[]>;
}
