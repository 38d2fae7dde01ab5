/** The configured relays, each on its line and following its condition. */
import { placeOf, type RelaySettings } from "../../../config/outputs";
import { gpioDevice } from "../../../drivers/relay/gpio";
import { type Device, holdOutput } from "../../../drivers/relay/output";
import { MODEM_LINES, serialDevice } from "../../../drivers/relay/serial";
import { calling, isUnacknowledged } from "../../analysis/alarms/annunciator";
import type { BoardAlarm } from "../../analysis/alarms/board";
import type { RelayHealth } from "../../reports/mqtt/topics";
import type { Core } from "../core";
import { now } from "../now";
import type { Part } from "../part";
import { Restartable } from "../restartable";

export interface Relays {
  show(alarms: BoardAlarm[], pulse: boolean): void;
  health(): RelayHealth[];
  close(): Promise<void>;
}

/** A device, and the relay on each of its lines. */
interface Wiring {
  device: Device;
  lines: (RelaySettings | undefined)[];
}

export function relaysPart({ board, vitals, log }: Core): Part {
  const relays = new Restartable((settings: RelaySettings[]) => startRelays(settings, log.warn));
  const show = (): void => relays.running?.show(board.listed(), vitals.isPulseHigh(now().uptimeS));
  return {
    follow: ({ config }) => relays.follow(config.outputs.relays).then(show),
    takeOutcome(outcome) {
      if (outcome.type === "update") show();
    },
    takeEvents: show,
    supervise: show,
    health: () => ({ outputs: { relays: relays.running?.health() ?? [] } }),
    close: () => relays.close(),
  };
}

export function startRelays(relays: RelaySettings[], warn: (message: string) => void): Relays {
  const energised = new Set<RelaySettings | undefined>();
  const outputs = wiringOf(relays).map(({ device, lines }) => {
    const names = lines.flatMap((relay) => (relay ? nameOf(relay) : [])).join(" and ");
    return { lines, output: holdOutput(device, (problem) => warn(`relay ${names}: ${problem}`)) };
  });
  return {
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
      await Promise.all(outputs.map(({ output }) => output.close()));
    },
  };
}

function wiringOf(relays: RelaySettings[]): Wiring[] {
  const paths = new Set(relays.flatMap(({ serial }) => serial?.path ?? []));
  return [
    ...relays.flatMap((relay) => (relay.gpio ? { device: gpioDevice(relay.gpio), lines: [relay] } : [])),
    ...[...paths].map((path) => ({
      device: serialDevice(path),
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
