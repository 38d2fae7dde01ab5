import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Answer } from "../../../drivers/http/answer";
import { OUTLINE_FILE } from "../../page/documents/outline";

/** The file is sent as it is stored, since every browser reads gzip. */
export async function outlineRoute(): Promise<Answer> {
  return {
    type: "application/json",
    bytes: await readFile(join(import.meta.dirname, OUTLINE_FILE)),
    headers: { "Content-Encoding": "gzip", "Cache-Control": "private, max-age=86400" },
  };
}
