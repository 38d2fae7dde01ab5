/** A TCP relay on loopback that simulates a bad link. */
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface Cable {
  port: number;
  /** `silent` keeps connections open and forwards nothing, not even a close. `down` resets them. */
  set(state: "up" | "down" | "silent"): void;
  /** Resets the present connections only. */
  cut(): void;
  /** The bytes forwarded in both directions. */
  bytes(): number;
  close(): void;
}

export async function layCable(toPort: number): Promise<Cable> {
  const sockets = new Set<Socket>();
  let state = "up";
  let bytes = 0;

  function join(from: Socket, to: Socket): void {
    sockets.add(from);
    from.on("error", () => {});
    from.on("data", (chunk) => {
      if (state !== "up") return;
      bytes += chunk.length;
      to.write(chunk);
    });
    from.on("close", () => {
      sockets.delete(from);
      if (state !== "silent") to.end();
    });
  }

  const server = createServer({ noDelay: true }, (near) => {
    if (state === "down") {
      near.resetAndDestroy();
      return;
    }
    const far = connect({ port: toPort, host: "127.0.0.1", noDelay: true });
    join(near, far);
    join(far, near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  function cut(): void {
    for (const socket of sockets) socket.destroy();
  }

  return {
    port: (server.address() as AddressInfo).port,
    set(next) {
      state = next;
      if (next === "down") cut();
    },
    cut,
    bytes: () => bytes,
    close() {
      server.close();
      cut();
    },
  };
}
