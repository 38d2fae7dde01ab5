/** A serial port's DTR and RTS, in that order, as two levels. */
import type { SerialPort } from "serialport";
import { messageOf } from "../samples/input-error";
import { type Device, Unsupported } from "./output";

export const MODEM_LINES = ["dtr", "rts"] as const;

/** No data is sent, but a port cannot be opened without a baud rate. */
const BAUD = 9600;
/** An unplugged USB adapter gives no error until it is next used. */
const REFRESH_MS = 5000;
/** The library clears a break before it sets the lines, and gives up if the adapter's driver has none. */
const UNSUPPORTED = /(Inappropriate ioctl|not supported|not implemented|Invalid argument).*cannot set/i;

export function serialDevice(path: string): Device {
  let port: SerialPort | null = null;

  async function open(): Promise<SerialPort> {
    // Loaded on demand, as for a serial stream.
    const library = await import("../links/serial-library");
    const opened = new library.SerialPort({ path, baudRate: BAUD, autoOpen: false });
    opened.on("error", () => {});
    await done((callback) => opened.open(callback));
    return opened;
  }

  async function release(): Promise<void> {
    const old = port;
    port = null;
    if (old?.isOpen) await done((callback) => old.close(callback)).catch(() => {});
  }

  return {
    refreshMs: REFRESH_MS,
    async apply([dtr, rts]) {
      try {
        const own = port ?? (await open());
        port = own;
        // Always pass both, because `set` raises any signal that is left out.
        await done((callback) => own.set({ dtr, rts }, callback));
      } catch (error) {
        await release();
        const reason = messageOf(error).replace(/^Error:? /, "");
        if (!UNSUPPORTED.test(reason)) throw new Error(reason);
        throw new Unsupported(
          `the adapter lacks the break signal or the modem lines that are needed to set DTR and RTS (${reason}); use another adapter, and reload`,
        );
      }
    },
    release,
  };
}

function done(start: (callback: (error: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
}
