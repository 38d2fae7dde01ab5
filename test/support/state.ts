import { openState } from "../../daemon/gateway/state/state";
import { Disk } from "../../drivers/store/disk";
import { after } from "./alarms";
import { until } from "./processes";

/** Opens a stateDir. `idle` resolves once nothing more is being written there, and the opening waits for it. */
export async function openedState(stateDir, mqtt, warn) {
  const disk = new Disk();
  let running = 0;
  const run = disk.run.bind(disk);
  disk.run = (lane, operation) => {
    running++;
    return run(lane, operation).finally(() => running--);
  };
  // One operation leads to the next without a turn of the event loop, so a count of 0 on a later turn is the end.
  const idle = () => new Promise(setImmediate).then(() => until(() => running === 0));
  const state = await openState(disk, { stateDir, mqtt }, after(0), warn);
  await idle();
  return { ...state, idle };
}
