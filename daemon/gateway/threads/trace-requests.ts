/** Requests for traces, which ride to the analysis thread with its batches. Few wait, and few go with each. */
import type { RawTrace, TraceRequest } from "../../analysis/pipeline/traces";

const MAX = { waiting: 16, perBatch: 4 };
const PATIENCE_MS = 5000;

interface Waiting {
  request: TraceRequest;
  resolve(traces: RawTrace[] | null): void;
}

export class TraceRequests {
  private waiting: Waiting[] = [];
  private sent: Waiting[] = [];

  /** Null if too many wait, or the thread takes too long. */
  ask(request: TraceRequest): Promise<RawTrace[] | null> {
    if (this.waiting.length >= MAX.waiting) return Promise.resolve(null);
    return new Promise((resolve) => {
      this.waiting.push({ request, resolve });
      setTimeout(resolve, PATIENCE_MS, null).unref();
    });
  }

  /** For the batch that is about to go. */
  take(): TraceRequest[] {
    this.sent = this.waiting.splice(0, MAX.perBatch);
    return this.sent.map(({ request }) => request);
  }

  answer(traces: RawTrace[][]): void {
    for (const [at, { resolve }] of this.sent.splice(0).entries()) resolve(traces[at]);
  }
}
