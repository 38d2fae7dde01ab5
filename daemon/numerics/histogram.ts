/** Weighted quantiles of any number of values. Its memory is bounded only if the caller rounds them. */
export class Histogram {
  private readonly weights = new Map<number, number>();
  private total = 0;

  add(value: number, weight: number): void {
    this.weights.set(value, (this.weights.get(value) ?? 0) + weight);
    this.total += weight;
  }

  /** The smallest value with at least this share of the weight at or under it. Null while it is empty. */
  quantile(share: number): number | null {
    const sorted = [...this.weights].sort(([a], [b]) => a - b);
    let left = share * this.total;
    for (const [value, weight] of sorted) {
      left -= weight;
      if (left <= 0) return value;
    }
    return sorted.at(-1)?.[0] ?? null;
  }
}
