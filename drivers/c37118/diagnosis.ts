/** Explains which stage of connecting failed, and what to try. */
import { type Address, DEFAULT_ID_CODE } from "../links/address";
import type { Progress } from "./session";

export function explainSilence(address: Address, progress: Progress | "unconnected"): string {
  const { transport, commanded } = address;
  switch (progress) {
    case "unconnected":
      return "no answer to the connection attempt; check the address, the route and any firewall";
    case "nothing":
      if (commanded) {
        const more = transport === "serial" ? ", then the baud rate and the cable" : "";
        return `no reply to IDCODE ${address.idCode ?? DEFAULT_ID_CODE}; check id= in the URL against the device's stream ID${more}`;
      }
      return transport === "udp"
        ? "no datagram arrives; check where the device sends, or add pmu=HOST:PORT if it waits for commands"
        : "no byte arrives; check that the device is streaming, or remove listen=true so that a start command is sent";
    case "bytes":
      return transport === "serial"
        ? `bytes arrive, but no valid frame; the baud rate is probably not ${address.baud}`
        : "bytes arrive, but no valid frame; check that this port speaks IEEE C37.118";
    case "frames":
    case "data": {
      const what = `${progress === "data" ? "data arrives" : "frames arrive"}, but no configuration`;
      return commanded
        ? `${what}; check id= and that the device accepts commands, or give cfgfile=CAPTURE`
        : `${what}; wait, since some devices send it once a minute, or use a URL that sends commands, or give cfgfile=CAPTURE`;
    }
    case "configuration":
      return transport === "tcp" && !address.udp
        ? "a configuration came, but no data; if the device sends its data by UDP, add udp=HOST:PORT"
        : "a configuration came, but no data; check that the stream is on, and where it is sent";
  }
}

const ADVICE: [RegExp, string][] = [
  [/ECONNREFUSED/, "the connection was refused, so check the port and that the device's C37.118 server is on"],
  [/ENOTFOUND|EAI_AGAIN/, "check the host's name"],
  [/EHOSTUNREACH|ENETUNREACH/, "check the address and the route"],
  [/EADDRINUSE/, "another program, perhaps the daemon, has this port"],
  [
    /EADDRNOTAVAIL/,
    "the UDP address must be this machine's own, where the data arrives; put the device's address in pmu=",
  ],
  [/No such file/, "check the path, and prefer one under /dev/serial/by-id"],
  [/Permission denied/, "add this user to the port's group, usually dialout"],
  [/lock port/, "another program, perhaps the daemon, has this port"],
];

export function hasHungUp(reason: string): boolean {
  return /closed the connection|ECONNRESET|EPIPE/.test(reason);
}

export function explainFailure(reason: string, progress: Progress): string {
  // Some devices close the connection if the IDCODE is wrong, or if they already have too many clients.
  const hungUp = progress === "nothing" && hasHungUp(reason);
  const advice = hungUp
    ? "check id= (the IDCODE) in the URL, and that the device has room for another client"
    : ADVICE.find(([pattern]) => pattern.test(reason))?.[1];
  return advice ? `${reason}; ${advice}` : reason;
}
