/** Keeps one stream connected for as long as the daemon runs. */
import { type Address, DEFAULT_ID_CODE } from "../links/address";
import { retryDelayMs } from "../links/back-off";
import { openLink } from "../links/open";
import type { Sample } from "../samples/layout";
import { AngleUnit } from "./angle-unit";
import { explainFailure, explainSilence, hasHungUp } from "./diagnosis";
import { encodeCommand, type Frame } from "./frame";
import { DEGREES_MESSAGE, type FrameCounters, noFramesCounted, Session, type SessionEffect } from "./session";
import type { Stream } from "./stream-reader";

type LinkState = "connecting" | "configuring" | "streaming" | "retrying";

export interface LinkStatus extends FrameCounters {
  state: LinkState;
  /** Real time since the last data frame, or since the start if there was none. */
  silentS: number;
  /** The last frame's timestamp minus the host's time when the frame arrived. */
  clockOffsetS: number | null;
  reconnections: number;
  problem: string | null;
  /** Says which other host has lately sent frames under this stream's IDCODE. They are dropped. */
  strayFrames: string | null;
}

export interface ClientEvents {
  onStream(stream: Stream): void;
  onSample(sample: Sample): void;
  onState(state: LinkState, problem: string | null): void;
  onNote(message: string): void;
}

export interface ClientOptions {
  /** A saved configuration, which is used until the device sends its own. */
  configFrames?: Frame[];
  /** True if `onSample` copies any values that it keeps, so that their array can be reused. */
  reusesValues?: boolean;
  watchdogMs?: number;
  open?: typeof openLink;
}

export interface PmuClient {
  status(): LinkStatus;
  /** The ways in which the device is read otherwise than its URL says. */
  notes(): string[];
  stop(): void;
}

/** Long enough for a device to answer a command. Some devices take over a second. */
const TICK_MS = 2000;
/** An unplugged USB adapter or a rebooted router gives no error, only silence. */
const WATCHDOG_MS = 10_000;
/** Kept short, because the PMU is local and the grid is not monitored during the wait. */
const MAX_RETRY_DELAY_MS = 10_000;
/** Stray frames remain a problem for this long after the last of them. */
const STRAY_MEMORY_MS = 60_000;
const CFG_3_REFUSED =
  "the device hangs up when it is asked for CFG-3, so CFG-2 is asked for; remove cfg=3 from the URL";

export function startClient(address: Address, events: ClientEvents, options: ClientOptions = {}): PmuClient {
  const { watchdogMs = WATCHDOG_MS, open = openLink, reusesValues } = options;
  const { commanded } = address;
  const idCode = address.idCode ?? DEFAULT_ID_CODE;
  const counters = noFramesCounted();
  let configFrames = options.configFrames ?? [];
  let state: LinkState = "connecting";
  let problem: string | null = null;
  let failures = 0;
  let reconnections = 0;
  let lastDataMs = performance.now();
  let clockOffsetS: number | null = null;
  let cancel: () => void;
  const angleUnit = new AngleUnit(address.angles);
  let { configNumber } = address;
  let hasBeenConfigured = false;
  const stray = { message: "", atMs: Number.NEGATIVE_INFINITY };
  const strayFrames = (): string | null => (performance.now() - stray.atMs < STRAY_MEMORY_MS ? stray.message : null);

  function noteStray(host: string): void {
    counters.ignoredFrames++;
    if (!strayFrames()) {
      stray.message = `frames with its IDCODE also come from ${host}, and are dropped; give that device another IDCODE, or if it is the right one, name it in pmu=`;
      events.onNote(stray.message);
    }
    stray.atMs = performance.now();
  }

  function enter(next: LinkState, cause: string | null = problem): void {
    if (next === state && cause === problem) return;
    state = next;
    problem = cause;
    events.onState(state, problem);
  }

  function connect(): void {
    const session = new Session(
      { ...address, idCode: commanded ? idCode : address.idCode, configNumber, reusesValues, angleUnit },
      counters,
    );
    const startedMs = performance.now();
    let live = true;
    let diagnosis: string | null = null;

    function perform(effects: SessionEffect[]): void {
      for (const effect of effects) {
        if (!live) return;
        if (effect.type === "sample") receive(effect.sample);
        else if (effect.type === "stream") events.onStream(effect.stream);
        else if (effect.type === "note") events.onNote(effect.message);
        else if (effect.type === "send")
          void link.send(encodeCommand(idCode, effect.command, Date.now() / 1000, effect.version));
        else {
          diagnosis = effect.message;
          if (effect.lasting) enter("configuring", diagnosis);
        }
      }
    }

    function receive(sample: Sample): void {
      lastDataMs = performance.now();
      clockOffsetS = sample.time - Date.now() / 1000;
      failures = 0;
      diagnosis = null;
      if (!hasBeenConfigured && configNumber !== address.configNumber) events.onNote(CFG_3_REFUSED);
      hasBeenConfigured = true;
      // A stream that takes no commands sends its configuration only occasionally, so keep it for the next connection.
      if (!commanded) configFrames = session.configFrames;
      enter("streaming", null);
      events.onSample(sample);
    }

    function supervise(): void {
      if (performance.now() - Math.max(lastDataMs, startedMs) < watchdogMs) {
        if (state !== "connecting") perform(session.tick());
        return;
      }
      const hadData = lastDataMs > startedMs;
      const reason =
        diagnosis ??
        (hadData
          ? "the data has stopped"
          : explainSilence(address, state === "connecting" ? "unconnected" : session.progress));
      // Reopening cannot help while a spontaneous stream is arriving, and its configuration frame could be missed.
      if (commanded || (address.transport !== "udp" && performance.now() - lastBytesMs >= watchdogMs)) fail(reason);
      else {
        session.tick();
        enter("configuring", reason);
      }
    }

    function fail(reason: string): void {
      if (!live) return;
      cancel();
      const retry = setTimeout(reconnect, retryDelayMs(++failures, MAX_RETRY_DELAY_MS));
      cancel = () => clearTimeout(retry);
      enter("retrying", reason);
    }

    /** A device may also hang up because it is busy, so the two requests take turns until one has worked. */
    function failOnLink(reason: string): void {
      const mayRefuse = live && address.configNumber === 3 && !hasBeenConfigured && hasHungUp(reason);
      const advice =
        mayRefuse && configNumber === 3 ? "; some devices do so when asked for CFG-3, so CFG-2 is tried next" : "";
      if (mayRefuse) configNumber = configNumber === 3 ? 2 : 3;
      fail(diagnosis ?? explainFailure(reason + advice, session.progress));
    }

    let lastBytesMs = startedMs;
    const link = open(address, {
      onOpen() {
        if (!live) return;
        enter("configuring");
        perform([...session.start(), ...configFrames.flatMap((frame) => session.take(frame))]);
      },
      onBytes(bytes, lane) {
        lastBytesMs = performance.now();
        if (live) perform(session.receive(bytes, lane));
      },
      onStray: noteStray,
      onFailure: failOnLink,
    });
    const ticker = setInterval(supervise, TICK_MS);
    cancel = () => {
      live = false;
      clearInterval(ticker);
      link.close();
    };
  }

  function reconnect(): void {
    reconnections++;
    enter("connecting");
    connect();
  }

  connect();
  return {
    status: () => ({
      state,
      silentS: (performance.now() - lastDataMs) / 1000,
      clockOffsetS,
      reconnections,
      problem,
      strayFrames: strayFrames(),
      ...counters,
    }),
    notes: () => [
      ...(hasBeenConfigured && configNumber !== address.configNumber ? [CFG_3_REFUSED] : []),
      ...(angleUnit.isDegrees && !address.angles ? [DEGREES_MESSAGE] : []),
    ],
    stop: () => cancel(),
  };
}
