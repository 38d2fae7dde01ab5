import type { SerialPort } from "serialport";
import { messageOf } from "../samples/input-error";
import type { SerialAddress } from "./address";
import type { Link, LinkEvents } from "./link";

export function openSerial({ path, baud }: SerialAddress, events: LinkEvents): Link {
  let port: SerialPort | null = null;
  let closed = false;
  const fail = (error: unknown): void => events.onFailure(messageOf(error).replace(/^Error:? /, ""));
  const close = (): void => {
    closed = true;
    if (port?.isOpen) port.close(() => {});
  };

  // Loaded on demand, because the bare executable unpacks the native addon to disk. Only a serial stream needs that.
  import("./serial-library")
    .then((library) => {
      port = new library.SerialPort({ path, baudRate: baud });
      port.on("open", () => (closed ? close() : events.onOpen()));
      port.on("data", events.onBytes);
      port.on("error", fail);
      port.on("close", () => events.onFailure("the serial port closed"));
    })
    .catch(fail);

  return {
    send: (bytes) => new Promise((resolve) => (port?.isOpen ? port.write(bytes, () => resolve()) : resolve())),
    close,
  };
}
