/** Keeps one source connected for as long as the daemon runs. */
import { type Address, DEFAULT_ID_CODE } from "../links/address";
import { retryDelayMs } from "../links/back-off";
import type { Link, LinkEvents } from "../links/link";
import { openSerial } from "../links/serial";
import { connectTcp } from "../links/tcp";
import { listenUdp } from "../links/udp";
import type { Layout, Sample } from "../samples/layout";
import { encodeCommand } from "./frame";
import { type FrameCounters, noFramesCounted, Session, type SessionEffect } from "./session";

export type LinkState = "connecting" | "configuring" | "streaming" | "retrying";

export interface LinkStatus extends FrameCounters {
  state: LinkState;
  /** Real time since the last data frame, or since the start if there was none. */
  silentS: number;
  reconnections: number;
  problem: string | null;
}

export interface ClientEvents {
  onLayout(layout: Layout): void;
  onSample(sample: Sample): void;
  onState(state: LinkState, problem: string | null): void;
}

export interface PmuClient {
  status(): LinkStatus;
  stop(): void;
}

/** Long enough for a device to answer a command, which takes some of them over a second. */
const TICK_MS = 2000;
/** An unplugged USB adapter or a rebooted router gives no error, only silence. */
const WATCHDOG_MS = 10_000;
/** Kept short: the PMU is next door, and every second of waiting is a second unwatched. */
const MAX_RETRY_DELAY_MS = 10_000;

export function openLink(address: Address, events: LinkEvents): Link {
  if (address.transport === "serial") return openSerial(address, events);
  return address.transport === "tcp" ? connectTcp(address, events) : listenUdp(address, events);
}

export function startClient(address: Address, events: ClientEvents, open: typeof openLink = openLink): PmuClient {
  const commanded = address.transport !== "udp";
  const idCode = address.idCode ?? DEFAULT_ID_CODE;
  const counters = noFramesCounted();
  let state: LinkState = "connecting";
  let problem: string | null = null;
  let failures = 0;
  let reconnections = 0;
  let lastDataMs = performance.now();
  let cancel: () => void;

  function enter(next: LinkState, cause: string | null = problem): void {
    if (next === state && cause === problem) return;
    state = next;
    problem = cause;
    events.onState(state, problem);
  }

  function connect(): void {
    const session = new Session({ idCode: commanded ? idCode : address.idCode, commanded }, counters);
    const startedMs = performance.now();
    let live = true;
    let heardBytes = false;
    let diagnosis: string | null = null;

    function perform(effects: SessionEffect[]): void {
      for (const effect of effects) {
        if (effect.type === "sample") {
          lastDataMs = performance.now();
          failures = 0;
          diagnosis = null;
          enter("streaming", null);
          events.onSample(effect.sample);
        } else if (effect.type === "layout") events.onLayout(effect.layout);
        else if (effect.type === "send") void link.send(encodeCommand(idCode, effect.command, Date.now() / 1000));
        else diagnosis = effect.message;
      }
    }

    function explainSilence(): string {
      if (state === "connecting") return "no answer to the connection attempt";
      if (session.configured) return `no data frame for ${WATCHDOG_MS / 1000} s`;
      if (!commanded) return heardBytes ? "datagrams arrive, but no CFG-2 among them" : "no datagram arrives";
      if (!heardBytes) return `no reply to IDCODE ${idCode}; check id= in the URL`;
      return `bytes arrive, but no CFG-2; check ${address.transport === "serial" ? "the baud rate" : "the port"}`;
    }

    function supervise(): void {
      if (performance.now() - Math.max(lastDataMs, startedMs) < WATCHDOG_MS) {
        if (state !== "connecting") perform(session.tick());
        return;
      }
      const reason = diagnosis ?? explainSilence();
      // A spontaneous stream repeats its configuration only now and then, so the one in hand is worth keeping.
      if (commanded) fail(reason);
      else enter("configuring", reason);
    }

    function fail(reason: string): void {
      if (!live) return;
      cancel();
      enter("retrying", reason);
      const retry = setTimeout(reconnect, retryDelayMs(++failures, MAX_RETRY_DELAY_MS));
      cancel = () => clearTimeout(retry);
    }

    const link = open(address, {
      onOpen() {
        if (!live) return;
        enter("configuring");
        perform(session.start());
      },
      onBytes(bytes) {
        heardBytes = true;
        if (live) perform(session.receive(bytes));
      },
      onFailure: fail,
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
    status: () => ({ state, silentS: (performance.now() - lastDataMs) / 1000, reconnections, problem, ...counters }),
    stop: () => cancel(),
  };
}
