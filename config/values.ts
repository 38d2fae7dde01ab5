/** The forms that values take in every part of the configuration. */
import * as z from "zod";
import { printable } from "../drivers/samples/input-error";

export const lowerCased = (value: unknown): unknown => (typeof value === "string" ? value.trim().toLowerCase() : value);
/** A number is taken for its text. Where a file has it typed otherwise, as in `0042`, the loader passes that text. */
export const text = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z.string().trim().min(1, "must not be empty"),
);
/** A section whose keys are all commented out reads as null. */
export const section = <Shape extends z.ZodRawShape>(shape: Shape) =>
  z.preprocess((value) => value ?? {}, z.strictObject(shape));

export const label = text.pipe(z.string().max(300)).transform(printable);
