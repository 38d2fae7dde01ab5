/** Loopback ports for programs that are told their port before they start. */
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server } from "node:net";

/** These ports and their twins lie under the range from which the kernel picks for port 0 and for connections. */
const PORTS = { first: 21_000, count: 5000 };

/**
 * Returns a port that no other caller gets while this process lives. A port that the kernel picks is free again until
 * the program binds it, and a test that runs in parallel may draw it meanwhile. So the port is reserved by holding its
 * twin, which the kernel releases however the process ends.
 */
export async function freePort(firstTried = PORTS.first + randomInt(PORTS.count)): Promise<number> {
  for (let tries = 0; tries < PORTS.count; tries++) {
    const port = PORTS.first + ((firstTried - PORTS.first + tries) % PORTS.count);
    const twin = await bound(port + PORTS.count);
    const trial = twin && (await bound(port));
    if (trial) {
      await once(trial.close(), "close");
      twin.unref();
      return port;
    }
    twin?.close();
  }
  throw new Error(`no loopback port is free among the ${PORTS.count} from ${PORTS.first}`);
}

function bound(port: number): Promise<Server | null> {
  const server = createServer((socket) => socket.destroy());
  return once(server.listen(port, "127.0.0.1"), "listening").then(
    () => server,
    () => null,
  );
}
