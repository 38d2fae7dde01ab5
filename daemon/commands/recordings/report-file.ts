import { access, constants, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { InputError, printable } from "../../../drivers/samples/input-error";
import type { Report } from "../../page/documents/documents";

type Write = (report: Report) => Promise<void>;

/** Returns the writer for `--html`, or null without that flag. An unusable path is refused before the work begins. */
export async function reportWriter(path: string | undefined, inputs: string[]): Promise<Write | null> {
  if (path === undefined) return null;
  const refuse = (reason: string): never => {
    throw new InputError(`--html: ${printable(path)} ${reason}`);
  };
  // If the user forgets the name after the flag, the first recording is taken for it, and would be overwritten.
  if (/\.(csv|tsv|txt|cfg|dat|cff|pcap|pcapng|hex|gz)$/i.test(path))
    refuse("is named like a recording; end it in .html");
  const [own, ...others] = await Promise.all([path, ...inputs].map((each) => stat(each).catch(() => null)));
  if (own?.isDirectory()) refuse("is a folder");
  if (own && others.some((other) => other?.ino === own.ino && other.dev === own.dev))
    refuse("is one of the recordings");
  await access(own ? path : dirname(path), constants.W_OK).catch(() => refuse("cannot be written; check its folder"));
  const { pageHtml } = await import("../../page/documents/html");
  return async (report) => {
    await writeFile(path, pageHtml(report));
    console.error(`Wrote ${printable(path)}`);
  };
}
