/** Runs a driver on its own section of the configuration, and starts it again only when that section changes. */
import { isDeepStrictEqual } from "node:util";

export class Restartable<Settings, Running extends { close(): Promise<void> }> {
  /** Null where the driver is not configured. During a replacement, this is still the driver that is closing. */
  running: Running | null = null;
  private settings: Settings | null = null;
  private closing: Promise<void> | undefined;
  private isClosed = false;

  constructor(private readonly start: (settings: Settings) => Running) {}

  /** Starts at once if nothing was running. Wait for the result before the next call. */
  async follow(settings: Settings | null | undefined): Promise<void> {
    if (isDeepStrictEqual(settings ?? null, this.settings)) return;
    this.settings = settings ?? null;
    // The old driver is closed first, since the new one may need its port or its line.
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
