/** A two-way stream of bytes, whatever carries it. */
export interface Link {
  /** Settles once the bytes have left this process or the link has failed. */
  send(bytes: Buffer): Promise<void>;
  close(): void;
}

export interface LinkEvents {
  onOpen(): void;
  /** The bytes hold only during the call. `lane` tells apart the ways of a link that has two. */
  onBytes(bytes: Buffer, lane?: number): void;
  /** The link is of no further use. May come more than once. */
  onFailure(reason: string): void;
}
