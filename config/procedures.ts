/** The `procedures` section: what the utility wants its operators to do about each kind of alarm. */
import * as z from "zod";
import { printable } from "../drivers/samples/input-error";
import { section, text } from "./values";

/** The text is sent with each alarm in every list of alarms, so it must stay short. */
const MAX_LENGTH = 600;

/** Line breaks are kept, for numbered steps. */
const procedure = text
  .pipe(z.string().max(MAX_LENGTH, `must be at most ${MAX_LENGTH} characters`))
  .transform((given) => given.split("\n").map(printable).join("\n"))
  .optional();

export const procedures = section({
  oscillation: procedure,
  forced: procedure,
  lowDamping: procedure,
  data: procedure,
});
