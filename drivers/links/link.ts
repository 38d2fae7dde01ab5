/** A two-way stream of bytes, whatever carries it. */
export interface Link {
  /** Settles once the bytes have left this process or the link has failed. */
  send(bytes: Buffer): Promise<void>;
  close(): void;
}

export interface LinkEvents {
  onOpen(): void;
  /** The bytes are valid only during the call. `lane` identifies the transport, for a link that has two. */
  onBytes(bytes: Buffer, lane?: number): void;
  /** A datagram for this link came from a host other than its device, and was dropped. */
  onStray?(host: string): void;
  /** The link can no longer be used. This may be called more than once. */
  onFailure(reason: string): void;
}
