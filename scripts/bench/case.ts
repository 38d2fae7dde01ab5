export interface Result {
  title: string;
  measured: string;
  /** The peer's figure, where there is a peer. */
  peer?: string;
  /** The peer's time over ours. */
  ratio?: number;
  target: string;
  met: boolean;
}

export interface Case {
  /** What `--only` picks it by. */
  name: string;
  /** Throws if the two sides' results differ. */
  measure(): Promise<Result[]>;
}
