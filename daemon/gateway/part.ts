/** A part of the daemon that runs on its own share of the configuration, and starts again only when that changes. */
import { isDeepStrictEqual } from "node:util";

export class Part<Settings, Running extends { close(): Promise<void> }> {
  /** Null where it is not configured. While it is being replaced, this is still the one that is closing. */
  running: Running | null = null;
  private settings: Settings | null = null;
  private closing: Promise<void> | undefined;
  private isClosed = false;

  constructor(private readonly start: (settings: Settings) => Running) {}

  /** Starts at once if nothing was running. Let it settle before the next call. */
  async follow(settings: Settings | null | undefined): Promise<void> {
    if (isDeepStrictEqual(settings ?? null, this.settings)) return;
    this.settings = settings ?? null;
    // The old one goes first, since the new one may need its port or its line.
    if (this.running) await this.closeRunning();
    this.closing = undefined;
    this.running = this.settings === null || this.isClosed ? null : this.start(this.settings);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.closeRunning();
  }

  private closeRunning(): Promise<void> | undefined {
    this.closing ??= this.running?.close();
    return this.closing;
  }
}
