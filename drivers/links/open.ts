import { type Address, DEFAULT_ID_CODE } from "./address";
import type { Link, LinkEvents } from "./link";
import { openSerial } from "./serial";
import { openSharedUdp } from "./shared-udp";
import { connectTcp } from "./tcp";

/** Opens the receiving end of a stream's link. */
export function openLink(address: Address, events: LinkEvents): Link {
  if (address.transport === "serial") return openSerial(address, events);
  const idCode = address.idCode ?? (address.commanded ? DEFAULT_ID_CODE : null);
  if (address.transport === "udp")
    return openSharedUdp({ local: address, remote: address.pmu, interface: address.interface, idCode }, events);
  if (!address.udp) return connectTcp(address, events);

  let unopened = 2;
  const onOpen = (): void => {
    if (--unopened === 0) events.onOpen();
  };
  const data = openSharedUdp(
    { local: address.udp, idCode },
    { ...events, onOpen, onBytes: (bytes) => events.onBytes(bytes, 1) },
  );
  const commands = connectTcp(address, { ...events, onOpen });
  return {
    send: commands.send,
    close() {
      commands.close();
      data.close();
    },
  };
}
