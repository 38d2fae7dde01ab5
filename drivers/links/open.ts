import type { Address } from "./address";
import type { Link, LinkEvents } from "./link";
import { openSerial } from "./serial";
import { connectTcp } from "./tcp";
import { openUdp } from "./udp";

/** Opens the receiving end of a stream's link. */
export function openLink(address: Address, events: LinkEvents): Link {
  if (address.transport === "serial") return openSerial(address, events);
  if (address.transport === "udp")
    return openUdp({ local: address, remote: address.pmu, interface: address.interface }, events);
  if (!address.udp) return connectTcp(address, events);

  let unopened = 2;
  const onOpen = (): void => {
    if (--unopened === 0) events.onOpen();
  };
  const data = openUdp({ local: address.udp }, { ...events, onOpen, onBytes: (bytes) => events.onBytes(bytes, 1) });
  const commands = connectTcp(address, { ...events, onOpen });
  return {
    send: commands.send,
    close() {
      commands.close();
      data.close();
    },
  };
}
