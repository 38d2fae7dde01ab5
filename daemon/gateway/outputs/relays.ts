/** The configured relays, each on its line and following its condition. */
import { placeOf, type RelaySettings } from "../../../config/outputs";
import { gpioDevice } from "../../../drivers/relay/gpio";
import { type Device, holdOutput, type Output } from "../../../drivers/relay/output";
import { MODEM_LINES, serialDevice } from "../../../drivers/relay/serial";
import { calling, isUnacknowledged } from "../../analysis/alarms/annunciator";
import type { BoardAlarm } from "../../analysis/alarms/board";
import type { RelayHealth } from "../../reports/mqtt/topics";
import type { Core } from "../core";
import { now } from "../now";
import type { Part } from "../part";

export interface Relays {
  /** A device that is still in use keeps its levels until the next `show`. */
  follow(relays: RelaySettings[]): Promise<void>;
  show(alarms: BoardAlarm[], pulse: boolean): void;
  health(): RelayHealth[];
  close(): Promise<void>;
}

/** A device, and the relay on each of its lines. */
interface Wiring {
  /** All that the device is opened with. */
  key: string;
  open(): Device;
  lines: (RelaySettings | undefined)[];
}

export function relaysPart({ board, vitals, log }: Core): Part {
  const relays = startRelays(log.warn);
  const show = (): void => relays.show(board.listed(), vitals.isPulseHigh(now().uptimeS));
  return {
    follow: ({ config }) => relays.follow(config.outputs.relays).then(show),
    takeOutcome(outcome) {
      if (outcome.type === "update") show();
    },
    takeEvents: show,
    supervise: show,
    health: () => ({ outputs: { relays: relays.health() } }),
    close: () => relays.close(),
  };
}

export function startRelays(warn: (message: string) => void): Relays {
  const energised = new Set<RelaySettings | undefined>();
  let relays: RelaySettings[] = [];
  let outputs: (Wiring & { output: Output })[] = [];
  let isClosed = false;

  function open({ key, open: openDevice }: Wiring): Output {
    const names = (): string =>
      (outputs.find((each) => each.key === key)?.lines ?? [])
        .flatMap((relay) => (relay ? nameOf(relay) : []))
        .join(" and ");
    return holdOutput(openDevice(), (problem) => warn(`relay ${names() || key}: ${problem}`));
  }

  return {
    async follow(next) {
      const wirings = wiringOf(next);
      const left = outputs.filter(({ key, output }) => !output.isUsable() || wirings.every((each) => each.key !== key));
      outputs = outputs.filter((each) => !left.includes(each));
      // The old devices are closed first, since a new one may need the same line.
      if (left.length > 0) await Promise.all(left.map(({ output }) => output.close()));
      if (isClosed) return;
      relays = next;
      outputs = wirings.map((wiring) => ({
        ...wiring,
        output: outputs.find(({ key }) => key === wiring.key)?.output ?? open(wiring),
      }));
    },
    show(alarms, pulse) {
      energised.clear();
      for (const relay of relays) if (isEnergised(relay, alarms, pulse)) energised.add(relay);
      for (const { lines, output } of outputs) output.set(lines.map((relay) => energised.has(relay)));
    },
    health: () =>
      relays.map((relay) => ({
        name: nameOf(relay),
        follows: relay.follows,
        energised: energised.has(relay),
        problem: outputs.find(({ lines }) => lines.includes(relay))?.output.problem() ?? null,
      })),
    async close() {
      isClosed = true;
      await Promise.all(outputs.map(({ output }) => output.close()));
    },
  };
}

function wiringOf(relays: RelaySettings[]): Wiring[] {
  const paths = new Set(relays.flatMap(({ serial }) => serial?.path ?? []));
  return [
    ...relays.flatMap((relay) => {
      const { gpio } = relay;
      const key = `${placeOf(relay)}${gpio?.activeLow ? ", active low" : ""}`;
      return gpio ? { key, open: () => gpioDevice(gpio), lines: [relay] } : [];
    }),
    ...[...paths].map((path) => ({
      key: path,
      open: () => serialDevice(path),
      lines: MODEM_LINES.map((line) => relays.find(({ serial }) => serial?.path === path && serial.line === line)),
    })),
  ];
}

function isEnergised(
  { follows, invert, releaseOnAcknowledge }: RelaySettings,
  alarms: BoardAlarm[],
  pulse: boolean,
): boolean {
  if (follows === "health") return pulse;
  return calling(alarms, follows).some((alarm) => !releaseOnAcknowledge || isUnacknowledged(alarm)) !== invert;
}

function nameOf(relay: RelaySettings): string {
  return relay.name ?? placeOf(relay);
}
