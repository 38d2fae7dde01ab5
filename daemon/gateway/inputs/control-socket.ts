/** The socket in stateDir through which the command line talks to the daemon. */
import { serveControl } from "../../../drivers/control/socket";
import { refusal } from "../../reports/operator/commands";
import { unsavedReply } from "../baseline/history";
import type { Core } from "../core";
import type { Part } from "../part";
import type { ReloadReply } from "../reloader";
import { overviewOf } from "../status/overview";

export function controlPart(core: Core, reload: () => Promise<ReloadReply>): Part {
  /** The socket takes four requests that the broker and the page do not, as well as the operator's commands. */
  function answer(request: unknown): unknown {
    if (request === "status") return overviewOf(core);
    if (request === "health") return core.health();
    if (request === "baseline") return unsavedReply(core.baseline.unsaved());
    return request === "reload" ? reload() : core.obey(request);
  }

  const onProblem = (problem: string): void => core.log.warn(`control socket: ${problem}`);
  const socket = serveControl(core.config().stateDir, answer, refusal, onProblem);
  return { health: () => ({ controlProblem: socket.problem() }), stop: () => socket.close() };
}
