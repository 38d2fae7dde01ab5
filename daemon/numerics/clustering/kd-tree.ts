/**
 * A k-d tree that finds the points within a radius of one of its points. A search can remove the points that it finds.
 */
import { median } from "../statistics";

interface Branch {
  /** Where the branch's points start in `order`. In a leaf, the points that have not been removed come first. */
  first: number;
  remaining: number;
  /** The least and the greatest value on each axis, in turn. */
  box: Float64Array;
  split: { axis: number; value: number; low: Branch; high: Branch } | null;
}

/** What a search does after meeting a point. */
export type Verdict = "leave" | "take" | "stop";

/** Smaller leaves cost more in boxes than they save in points. */
const LEAF_POINTS = 32;
/** An axis and its split are chosen from about this many points. */
const SAMPLE_POINTS = 32;

export class KdTree {
  private readonly axes: number;
  private readonly order: Int32Array;
  /** The coordinates in the tree's order, so that a leaf is read in one run. */
  private readonly cells: Float64Array;
  private readonly root: Branch;
  private readonly centre: Float64Array;
  private readonly squaredRadius: number;

  /** With no axes, every point is near every other. A point with a coordinate that is not finite is near none. */
  constructor(
    private readonly points: ArrayLike<number>[],
    radius: number,
  ) {
    this.axes = points[0]?.length ?? 0;
    this.squaredRadius = radius * radius;
    this.centre = new Float64Array(this.axes);
    this.order = new Int32Array(points.length);
    this.cells = new Float64Array(points.length * this.axes);
    for (let index = 0; index < points.length; index++) {
      this.order[index] = index;
      this.cells.set(points[index], index * this.axes);
    }
    this.root = this.branchOf(0, points.length);
  }

  /**
   * Calls `meet` for each remaining point within the radius of point `index`. The nearer side of each split is searched
   * first.
   */
  search(index: number, meet: (other: number) => Verdict): void {
    this.centre.set(this.points[index]);
    this.searchBranch(this.root, meet);
  }

  /** Returns true if `meet` has stopped the search. */
  private searchBranch(branch: Branch, meet: (other: number) => Verdict): boolean {
    if (branch.remaining === 0 || !this.reaches(branch.box)) return false;
    if (branch.split === null) return this.searchLeaf(branch, meet);
    const { axis, value, low, high } = branch.split;
    const isLow = this.centre[axis] < value;
    const hasStopped = this.searchBranch(isLow ? low : high, meet) || this.searchBranch(isLow ? high : low, meet);
    branch.remaining = low.remaining + high.remaining;
    return hasStopped;
  }

  private searchLeaf(leaf: Branch, meet: (other: number) => Verdict): boolean {
    const { axes, cells, centre, squaredRadius } = this;
    for (let place = leaf.first; place < leaf.first + leaf.remaining; place++) {
      let squared = 0;
      for (let axis = 0, at = place * axes; axis < axes; axis++, at++) {
        const apart = cells[at] - centre[axis];
        squared += apart * apart;
      }
      if (!(squared <= squaredRadius)) continue;
      const verdict = meet(this.order[place]);
      if (verdict === "stop") return true;
      if (verdict === "take") this.swap(place--, leaf.first + --leaf.remaining);
    }
    return false;
  }

  private reaches(box: Float64Array): boolean {
    const { axes, centre } = this;
    let squared = 0;
    for (let axis = 0; axis < axes; axis++) {
      const below = box[2 * axis] - centre[axis];
      const above = centre[axis] - box[2 * axis + 1];
      // Twice the positive part of each, without a branch to mispredict.
      const outside = below + Math.abs(below) + (above + Math.abs(above));
      squared += outside * outside;
    }
    return !(squared > 4 * this.squaredRadius);
  }

  private branchOf(first: number, end: number): Branch {
    const branch: Branch = { first, remaining: end - first, box: this.boxOf(first, end), split: null };
    if (end - first <= LEAF_POINTS || this.axes === 0) return branch;
    const { axis, value } = this.widestAxis(first, end);
    let middle = first;
    for (let place = first; place < end; place++)
      if (this.cells[place * this.axes + axis] < value) this.swap(place, middle++);
    // Equal or missing values cannot be split by value, so they are split by position to keep the tree shallow.
    if (Math.min(middle - first, end - middle) < (end - first) / 16) middle = (first + end) >> 1;
    branch.split = { axis, value, low: this.branchOf(first, middle), high: this.branchOf(middle, end) };
    return branch;
  }

  private boxOf(first: number, end: number): Float64Array {
    const { axes, cells } = this;
    const box = new Float64Array(2 * axes);
    for (let axis = 0; axis < axes; axis++) {
      let least = Number.POSITIVE_INFINITY;
      let greatest = Number.NEGATIVE_INFINITY;
      for (let at = first * axes + axis; at < end * axes; at += axes) {
        if (cells[at] < least) least = cells[at];
        if (cells[at] > greatest) greatest = cells[at];
      }
      box[2 * axis] = least;
      box[2 * axis + 1] = greatest;
    }
    return box;
  }

  /**
   * Width is the mean deviation from the median, because a few outliers stretch the bounding box on every axis alike.
   */
  private widestAxis(first: number, end: number): { axis: number; value: number } {
    const sample = new Float64Array(SAMPLE_POINTS);
    const stride = (end - first) / SAMPLE_POINTS;
    let widest = { axis: 0, value: 0, spread: -1 };
    for (let axis = 0; axis < this.axes; axis++) {
      for (let at = 0; at < SAMPLE_POINTS; at++)
        sample[at] = this.cells[(first + Math.floor(at * stride)) * this.axes + axis];
      const value = median(sample);
      let spread = 0;
      for (let at = 0; at < SAMPLE_POINTS; at++) spread += Math.abs(sample[at] - value);
      if (spread > widest.spread) widest = { axis, value, spread };
    }
    return widest;
  }

  private swap(a: number, b: number): void {
    const { axes, cells, order } = this;
    const index = order[a];
    order[a] = order[b];
    order[b] = index;
    for (let axis = 0; axis < axes; axis++) {
      const value = cells[a * axes + axis];
      cells[a * axes + axis] = cells[b * axes + axis];
      cells[b * axes + axis] = value;
    }
  }
}
