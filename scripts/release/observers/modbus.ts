/** The map of docs/reference/modbus.md, tested against what the HTTP API says at the same moment. */
import { connect } from "node:net";
import { isDeepStrictEqual } from "node:util";
import type { Observations } from "../contract/contract";
import type { Alarm, Health, Mode, Overview } from "../rig/documents";
import type { Rig } from "../rig/rig";
import type { Gateway } from "../rig/services";

/** What the gateway says of itself over HTTP. */
export interface Picture extends Overview {
  isValid: boolean;
}

export interface Reading {
  coils: number[];
  discreteInputs: number[];
  holdingRegisters: number[];
  inputRegisters: number[];
}

const BIT_COUNT = 16;
const REGISTER_COUNT = 70;
const MODE_BLOCKS = [20, 30, 40, 50, 60];
const HEARTBEAT_REGISTER = 1;
const AGE_REGISTER = 7;
const UNKNOWN = 0x8000;
const UNITS = ["MW", "Mvar", "mHz", "Hz", "kV", "pu", "%"];
const NATURES = ["undetermined", "natural", "forced"];
const LEVELS = ["alert", "alarm"];
const KINDS = ["oscillation", "band"];

/** Returns the heartbeat. */
export async function observeModbus(rig: Rig, gateway: Gateway, port: number, seen: Observations): Promise<number> {
  async function pictureNow(): Promise<Picture> {
    const { outputs } = await gateway.get<Health>("/api/health");
    const overview = await gateway.get<Overview>("/api/overview");
    // The fault bit is for the gateway's own parts. The list also has the problems of its streams, uplink and rules.
    const problems = overview.problems.filter((problem) => !/^(stream |uplink: |configuration: )/.test(problem));
    return { ...overview, problems, isValid: outputs.valid };
  }
  const lasting = ({ time, modes, alarms, problems, isValid }: Picture) => [time, modes, alarms, problems, isValid];
  const [before, reading, after] = await rig.until("a Modbus reading during which nothing changes", async () => {
    const [before, first] = [await pictureNow(), await read(port, 4, REGISTER_COUNT)];
    const reading: Reading = {
      coils: await read(port, 1, BIT_COUNT),
      discreteInputs: await read(port, 2, BIT_COUNT),
      holdingRegisters: await read(port, 3, REGISTER_COUNT),
      inputRegisters: await read(port, 4, REGISTER_COUNT),
    };
    const after = await pictureNow();
    const isSteady = isDeepStrictEqual([lasting(before), first], [lasting(after), reading.inputRegisters]);
    return isSteady && ([before, reading, after] as const);
  });
  compareMap(seen, reading, after);
  const ageS = reading.inputRegisters[AGE_REGISTER];
  const isAge = Math.floor(before.ageS ?? 0xffff) <= ageS && ageS <= Math.ceil(after.ageS ?? 0xffff);
  seen.fact("Modbus registers", `${AGE_REGISTER}: seconds since the last update`, isAge);
  return reading.inputRegisters[HEARTBEAT_REGISTER];
}

export function compareMap(seen: Observations, reading: Reading, picture: Picture): void {
  const { coils, discreteInputs, holdingRegisters, inputRegisters: registers } = reading;
  const word = (bits: number[]): number => bits.reduce((sum, bit, place) => sum + bit * 2 ** place, 0);
  const hold = (address: number, meaning: string, ...values: number[]): void => {
    const holds = isDeepStrictEqual(registers.slice(address, address + values.length), values);
    seen.fact("Modbus registers", `${address}: ${meaning}`, holds);
  };
  seen.fact("Modbus bits", "coils are the discrete inputs", isDeepStrictEqual(coils, discreteInputs));
  seen.fact("Modbus registers", "holding registers are the input registers", `${holdingRegisters}` === `${registers}`);

  const unshelved = picture.alarms.filter(({ shelvedUntil }) => shelvedUntil === null);
  const active = unshelved.filter(({ clearedAt }) => clearedAt === null);
  const oscillations = active.filter(({ kind }) => kind !== "data");
  const unacknowledged = unshelved.filter(({ acknowledgedAt }) => acknowledgedAt === null);
  const bits = {
    "an oscillation at level alarm": oscillations.some(({ level }) => level === "alarm"),
    "an oscillation at either level": oscillations.length > 0,
    "a data alarm": active.length > oscillations.length,
    "an unacknowledged alarm": unacknowledged.length > 0,
    "the data is valid": picture.isValid,
    "the heartbeat is odd": registers[HEARTBEAT_REGISTER] % 2 === 1,
    "a growing oscillation": oscillations.some(({ reasons }) => reasons.includes("growing")),
    "low damping": oscillations.some(({ reasons }) => reasons.includes("low-damping")),
    "a forced oscillation": oscillations.some(({ nature }) => nature === "forced"),
    "a shelved alarm": picture.alarms.some(({ clearedAt, shelvedUntil }) => !clearedAt && shelvedUntil !== null),
    "a problem": picture.problems.length > 0,
  };
  for (const [address, [meaning, isSet]] of Object.entries(bits).entries())
    seen.fact("Modbus bits", `${address}: ${meaning}`, discreteInputs[address] === Number(isSet));

  const levelOf = (alarm?: Alarm): number => codeOf(alarm?.level, LEVELS);
  const alarm = oscillations.toSorted((a, b) => levelOf(b) - levelOf(a) || b.id - a.id).at(0);
  const rankOf = ({ spectralLine, dampingPct }: Mode): number => (spectralLine ? 200 : (dampingPct ?? 100));
  const modes = picture.isValid ? picture.modes.toSorted((a, b) => rankOf(a) - rankOf(b)) : [];
  hold(0, "version 1", 1);
  hold(2, "the bits", word(discreteInputs));
  hold(3, "the highest level", levelOf(alarm));
  hold(4, "active oscillations", oscillations.length);
  hold(5, "unacknowledged alarms", unacknowledged.length);
  hold(6, "filled mode blocks", Math.min(modes.length, MODE_BLOCKS.length));
  hold(8, "frame time, high word first", ...words(picture.time ?? 0));

  function holdFigures(name: string, frequencyAt: number, amplitudeAt: number, of?: Alarm | Mode): void {
    // The JSON figures are rounded, and the registers may be made from the figures before rounding.
    const near = (address: number, meaning: string, value: number, expected: number, margin: number): void =>
      seen.fact("Modbus registers", `${address}: ${name} ${meaning}`, Math.abs(value - expected) <= margin);
    const [frequency, damping] = registers.slice(frequencyAt);
    const amplitude = of?.amplitude ?? 0;
    near(frequencyAt, "frequency in mHz", frequency, 1000 * (of?.frequencyHz ?? 0), 1);
    near(frequencyAt + 1, "damping x 100", signed(damping), signed(hundredths(of?.dampingPct)), 1);
    near(amplitudeAt, "amplitude as a float", floatOf(registers.slice(amplitudeAt)), amplitude, amplitude / 100);
    hold(amplitudeAt + 2, `${name} unit`, codeOf(of?.unit, UNITS));
    hold(amplitudeAt + 3, `${name} nature`, NATURES.indexOf(of?.nature ?? "undetermined"));
  }
  hold(10, "alarm id, high word first", ...words(alarm?.id ?? 0));
  hold(12, "alarm kind", codeOf(alarm?.kind, KINDS));
  hold(13, "alarm level", levelOf(alarm));
  holdFigures("alarm", 14, 16, alarm);
  for (const [rank, block] of MODE_BLOCKS.entries()) {
    const mode = modes.at(rank);
    hold(block, "mode id", (mode?.id ?? 0) & 0xffff);
    holdFigures("mode", block + 1, block + 6, mode);
    hold(block + 3, "mode interval x 100", hundredths(mode?.dampingLowPct), hundredths(mode?.dampingHighPct));
  }
}

/** Codes count from 1, and 0 is none or any other. */
function codeOf(word: string | null | undefined, list: string[]): number {
  return list.indexOf(word ?? "") + 1;
}

function hundredths(value: number | null = null): number {
  return value === null ? UNKNOWN : Math.round(100 * value) & 0xffff;
}

function words(value: number): number[] {
  return [value >>> 16, value & 0xffff];
}

function signed(word: number): number {
  return Int16Array.of(word)[0];
}

function floatOf([high, low]: number[]): number {
  return new Float32Array(Uint32Array.of(high * 0x1_0000 + low).buffer)[0];
}

/** Reads from address 0. An exception gives an empty list. */
async function read(port: number, functionCode: number, count: number): Promise<number[]> {
  const socket = connect(port, "127.0.0.1");
  socket.write(Buffer.of(0, 1, 0, 0, 0, 6, 1, functionCode, 0, 0, 0, count));
  let answer = Buffer.alloc(0);
  for await (const bytes of socket) {
    answer = Buffer.concat([answer, bytes]);
    if (answer.length >= 6 && answer.length >= 6 + answer.readUInt16BE(4)) break;
  }
  if (answer[7] !== functionCode) return [];
  const data = answer.subarray(9);
  return Array.from({ length: count }, (_, at) =>
    functionCode <= 2 ? (data[at >> 3] >> (at & 7)) & 1 : data.readUInt16BE(2 * at),
  );
}
