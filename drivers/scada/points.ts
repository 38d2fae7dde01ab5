/** What IEC 104 and DNP3 both report: points, their quality, and their changes. */

/** A stale value is the last one that was known. An unknown one is 0. */
type Quality = "good" | "stale" | "unknown";

export type PointKind = "binary" | "analog";

export interface PointValue {
  /** A binary is 0 or 1. An analog is in its engineering unit. */
  value: number;
  quality: Quality;
}

export interface Moment {
  /** In Unix seconds. */
  time: number;
  /** False before the first frame, when the time is the host's. */
  isFrameTime: boolean;
}

export interface PointChange extends PointValue, Moment {
  kind: PointKind;
  index: number;
}

/** The point table as a protocol reads it. */
export interface PointSource {
  values(kind: PointKind): readonly PointValue[];
  /** What an analog is multiplied by where a protocol carries integers. */
  scaleOf(index: number): number;
  moment(): Moment;
}
