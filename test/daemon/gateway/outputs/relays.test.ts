import { setTimeout as sleep } from "node:timers/promises";
import { SerialPortMock } from "serialport";
import { expect, onTestFinished, test, vi } from "vitest";
import { settingsSchema } from "../../../../config/schema";
import { startRelays } from "../../../../daemon/gateway/outputs/relays";
import { dataAlarm, oscillationAlarm } from "../../../support/alarms";
import { until } from "../../../support/processes";

/** A pty has no modem lines, so these are the library's mock ports, watched below its own defaults. */
const wires = vi.hoisted(() => ({ dtr: null, rts: null, unplugged: false, lacksBreak: false, opens: 0, seen: [] }));
vi.mock("serialport", async (original) => {
  const library = await original();
  const { binding } = library.SerialPortMock;
  const open = binding.open;
  binding.open = async (options) => {
    wires.opens++;
    return Object.assign(await open(options), {
      async set({ dtr, rts }) {
        if (wires.unplugged) throw new Error("Error: Input/output error, cannot set");
        if (wires.lacksBreak) throw new Error("Error: Inappropriate ioctl for device, cannot set");
        Object.assign(wires, { dtr, rts }).seen.push(dtr);
      },
    });
  };
  return { ...library, SerialPort: library.SerialPortMock };
});

const PATH = "/dev/mock-relay";

function settingsOf(lines) {
  const list = Object.entries(lines).map(([line, settings]) => ({ serial: { path: PATH, line }, ...settings }));
  return settingsSchema.parse({ outputs: { relays: list } }).outputs.relays;
}

function relaysOn(lines, warn = expect.unreachable) {
  Object.assign(wires, { dtr: null, rts: null, unplugged: false, lacksBreak: false, opens: 0, seen: [] });
  SerialPortMock.binding.createPort(PATH);
  const relays = startRelays(warn);
  void relays.follow(settingsOf(lines));
  onTestFinished(() => relays.close());
  const show = (...alarms) =>
    relays.show(
      alarms.map((alarm) => ({ shelvedUntil: null, ...alarm })),
      false,
    );
  return { ...relays, show };
}

const wiresAre = (dtr, rts) => until(() => wires.dtr === dtr && wires.rts === rts);

test("DTR and RTS of one port are two relays, and both drop at shutdown", async () => {
  const relays = relaysOn({ dtr: { follows: "alarm" }, rts: { follows: "data", invert: true } });
  relays.show();
  await wiresAre(false, true);
  relays.show(oscillationAlarm(1), dataAlarm(2, "bay"));
  await wiresAre(true, false);
  relays.show(oscillationAlarm(1));
  await wiresAre(true, true);
  await relays.close();
  expect(wires).toMatchObject({ dtr: false, rts: false });
});

test.each([
  [{ follows: "alarm" }, oscillationAlarm(1, { level: "alert" }), false],
  [{ follows: "alarm" }, dataAlarm(1, "bay"), false],
  [{ follows: "alarm" }, oscillationAlarm(1, { acknowledgedAt: 5 }), true],
  [{ follows: "alarm", releaseOnAcknowledge: true }, oscillationAlarm(1, { acknowledgedAt: 5 }), false],
  [{ follows: "alarm", releaseOnAcknowledge: true }, oscillationAlarm(1), true],
  [{ follows: "alert" }, oscillationAlarm(1, { level: "alert", kind: "band" }), true],
  [{ follows: "alert" }, oscillationAlarm(1, { shelvedUntil: 5 }), false],
  [{ follows: "alert" }, oscillationAlarm(1, { clearedAt: 5 }), false],
  [{ follows: "data" }, dataAlarm(1, "bay", { level: "alert" }), true],
  [{ follows: "data" }, oscillationAlarm(1), false],
])("a relay with %j, case %#, and the unused line stays low", async (settings, alarm, energised) => {
  relaysOn({ rts: settings }).show(alarm);
  await until(() => wires.rts !== null);
  expect(wires).toMatchObject({ dtr: false, rts: energised });
});

test("an adapter that is unplugged while nothing changes is reported, and set again when it returns", async () => {
  const warn = vi.fn();
  const relays = relaysOn({ dtr: { name: "horn" } }, warn);
  relays.show(oscillationAlarm(1));
  await wiresAre(true, false);
  Object.assign(wires, { dtr: null, unplugged: true });
  await until(() => relays.health()[0].problem);
  expect(warn).toHaveBeenCalledWith("relay horn: Input/output error, cannot set");
  wires.unplugged = false;
  await wiresAre(true, false);
  await until(() => relays.health()[0].problem === null);
});

test("a reload that changes one relay leaves the other energised", async () => {
  const relays = relaysOn({ dtr: { follows: "alarm" }, rts: { follows: "data" } });
  relays.show(oscillationAlarm(1));
  await wiresAre(true, false);
  await relays.follow(settingsOf({ dtr: { follows: "alarm", name: "horn" }, rts: { follows: "alert" } }));
  relays.show(oscillationAlarm(1));
  await wiresAre(true, true);
  expect([wires.opens, wires.seen.includes(false), relays.health()[0].name]).toEqual([1, false, "horn"]);
});

test("an adapter without break is opened once, since each opening pulses its lines, and again only at a reload", async () => {
  const relays = relaysOn({ dtr: {} }, () => {});
  wires.lacksBreak = true;
  relays.show();
  expect(await until(() => relays.health()[0].problem)).toMatch(/lacks the break signal.*use another adapter/);
  relays.show(oscillationAlarm(1));
  await sleep(1500);
  expect(wires.opens).toBe(1);
  wires.lacksBreak = false;
  await relays.follow(settingsOf({ dtr: {} }));
  relays.show(oscillationAlarm(1));
  await wiresAre(true, false);
});
