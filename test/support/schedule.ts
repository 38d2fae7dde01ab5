import { BaseSequencer } from "vitest/node";
import { isComputing } from "./computing.ts";

/** Starts the long files first, with those that compute and those that wait in turn, so that no core stands idle. */
export class MixingSequencer extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => /\/test\/(scenarios|released)\//.test(moduleId);
    const long = files.filter(isLong).sort((a, b) => a.moduleId.localeCompare(b.moduleId));
    const kinds = [true, false].map((computes) => long.filter(({ moduleId }) => isComputing(moduleId) === computes));
    const placeOf = (file) => Math.max(...kinds.map((kind) => kind.indexOf(file) / kind.length));
    return [
      ...long.sort((a, b) => placeOf(a) - placeOf(b)),
      ...(await super.sort(files.filter((file) => !isLong(file)))),
    ];
  }
}
