/** An error in the user's input, as opposed to a failure at run time. Its message says what to fix. */
export class InputError extends Error {}

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // A host with several addresses fails with an AggregateError, whose own message is empty.
  return error instanceof AggregateError && !error.message ? error.errors.map(messageOf).join("; ") : error.message;
}

const FILE_FAULTS: Record<string, string> = {
  ENOENT: "no such file",
  EACCES: "no permission to read it",
  EISDIR: "it is a folder, not a file",
};

export function unreadableFile(path: string, error: unknown): InputError {
  const code = (error as NodeJS.ErrnoException).code ?? "";
  return new InputError(`${path}: ${FILE_FAULTS[code] ?? messageOf(error)}`);
}

/** A terminal would act on control characters in text from a device or a file, so they are replaced. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}]/gu, " ").trim();
}

/** Names for a message: the first few, and how many more there are. */
export function shortList(names: string[], shown: number): string {
  return names.slice(0, shown).join(", ") + (names.length > shown ? ` and ${names.length - shown} more` : "");
}
