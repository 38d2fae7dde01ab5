/** Text files as editors and spreadsheets save them. */
import { isAscii } from "node:buffer";

export const LEGACY_ENCODING = "windows-1252";

/** Picks the encoding from the first bytes: a byte-order mark, the zeros of UTF-16, or bytes that are not UTF-8. */
export function encodingOf(head: Uint8Array): string {
  const zerosAt = (first: number): boolean =>
    head.length >= 4 && head[first] === 0 && head[first + 2] === 0 && head[1 - first] !== 0;
  if ((head[0] === 0xff && head[1] === 0xfe) || zerosAt(1)) return "utf-16le";
  if ((head[0] === 0xfe && head[1] === 0xff) || zerosAt(0)) return "utf-16be";
  if (isAscii(head)) return "utf-8";
  try {
    new TextDecoder("utf-8", { fatal: true }).decode(head, { stream: true });
    return "utf-8";
  } catch {
    return LEGACY_ENCODING;
  }
}

export function decodeText(bytes: Uint8Array): string {
  return streamDecoder(encodingOf(bytes))(bytes);
}

/** Decodes a file in pieces. While the text is ASCII its bytes are just copied, which is many times faster. */
export function streamDecoder(encoding: string): (bytes: Uint8Array) => string {
  let decoder = encoding === "utf-8" ? null : new TextDecoder(encoding);
  let hasBegun = false;
  return (bytes) => {
    // U+FEFF is a byte-order mark only at the start of a file.
    if (!decoder && !isAscii(bytes)) decoder = new TextDecoder(encoding, { ignoreBOM: hasBegun });
    hasBegun ||= bytes.length > 0;
    if (decoder) return decoder.decode(bytes, { stream: true });
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
  };
}

/** Code pages cannot be told apart, so the user is warned of the guess. Numbers are the same in all of them. */
export function legacyWarning(path: string): string {
  return `${path}: the text is not UTF-8 and is read as Windows-1252; if names look wrong, save it as UTF-8`;
}
