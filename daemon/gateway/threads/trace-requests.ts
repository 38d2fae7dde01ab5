/** Requests for traces, which are sent to the analysis thread with its batches. The queue is short. */
import type { RawTrace, TraceRequest } from "../../analysis/pipeline/traces";

const MAX = { waiting: 16, perBatch: 4 };
const TIMEOUT_MS = 5000;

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
      setTimeout(resolve, TIMEOUT_MS, null).unref();
    });
  }

  /** Takes the requests for the batch that is about to be sent. */
  take(): TraceRequest[] {
    this.sent = this.waiting.splice(0, MAX.perBatch);
    return this.sent.map(({ request }) => request);
  }

  answer(traces: RawTrace[][]): void {
    for (const [at, { resolve }] of this.sent.splice(0).entries()) resolve(traces[at]);
  }
}
