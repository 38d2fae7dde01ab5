import { InputError } from "../../../drivers/samples/input-error";

/** Reads a parameter that must be above 0 and at most `most`. `usual` is its default. */
export function numberIn(query: URLSearchParams, name: string, usual: number, most: number): number {
  const value = Number(query.get(name) ?? usual);
  if (!(value > 0 && value <= most)) throw new InputError(`${name} must be a number above 0, up to ${most}`);
  return value;
}
