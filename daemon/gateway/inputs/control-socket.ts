/** The socket in stateDir through which the command line talks to the daemon. */
import * as z from "zod";
import { serveControl } from "../../../drivers/control/socket";
import { type Disk, DiskBusy } from "../../../drivers/store/disk";
import { claimedNameSchema, refusal } from "../../reports/operator/commands";
import { unsavedReply } from "../baseline/history";
import type { Core } from "../core";
import type { Part } from "../part";
import type { ReloadReply } from "../reloader";
import { overviewOf } from "../status/overview";

type Answerer = (request: unknown) => unknown;

/** Only those who may read stateDir can reach the socket, so the name that they give is believed. */
const signedSchema = z.looseObject({ by: claimedNameSchema });

export type ControlPartMaker = (core: Core, reload: () => Promise<ReloadReply>) => Part;

/**
 * Holding the socket is what makes a stateDir this daemon's own, so it is taken before anything there is written.
 * Rejects if another daemon holds it. Requests wait until the part has been made.
 */
export async function claimControlSocket(
  disk: Disk,
  stateDir: string,
  warn: (message: string) => void,
): Promise<ControlPartMaker> {
  let open: (answer: Answerer) => void;
  let answering = new Promise<Answerer>((resolve) => {
    open = resolve;
  });
  const answer = async (request: unknown): Promise<unknown> => (await answering)(request);
  const socket = serveControl(disk, stateDir, answer, refusal, (problem) => warn(`control socket: ${problem}`));
  try {
    await disk.waitFor(socket.claimed);
  } catch (error) {
    if (!(error instanceof DiskBusy)) {
      await socket.close();
      throw error;
    }
  }
  return (core, reload) => {
    open(answerer(core, reload));
    return {
      health: () => ({ controlProblem: socket.problem() }),
      stop() {
        answering = Promise.resolve(() => refusal("the daemon is stopping"));
      },
      close: () => socket.close(),
    };
  };
}

/** The socket takes four requests that the broker and the page do not, as well as the operator's commands. */
function answerer(core: Core, reload: () => Promise<ReloadReply>): Answerer {
  return (request) => {
    if (request === "status") return overviewOf(core);
    if (request === "health") return core.health();
    if (request === "baseline") return unsavedReply(core.baseline.unsaved());
    if (request === "reload") return reload();
    const signed = signedSchema.safeParse(request).data;
    if (!signed) return core.obeyAndSave(request, null);
    const { by, ...command } = signed;
    return core.obeyAndSave(command, by);
  };
}
