/** What a workbook's cells refer to: its sheets, its shared strings and its formats for dates. */
import { posix } from "node:path";
import { InputError } from "../../samples/input-error";
import type { Archive } from "./archive";

export interface Sheet {
  name: string;
  part: string;
  /** Unpacked. */
  bytes: number;
  isHidden: boolean;
}

export interface Workbook {
  sheets: Sheet[];
  strings: string[];
  /** For each style, whether it shows a number as a date or a time. */
  dateStyles: boolean[];
  /** The Unix day of its day 0. */
  originDay: number;
}

export const WORKBOOK_PART = "xl/workbook.xml";
/** These parts are held in memory. The shared strings have room for a million dates that were saved as text. */
const MAX_MB = { strings: 64, other: 16 };
const MAX_STRINGS = 1_500_000;
const ORIGIN_DAYS = { of1900: -25_569, of1904: -24_107 };
const BUILT_IN_DATE_FORMATS = new Set([14, 15, 16, 17, 18, 19, 20, 21, 22, 45, 46, 47]);

export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const parts = new Map<string, string>();
  await archive.read("xl/_rels/workbook.xml.rels", MAX_MB.other, {
    open(name, { Id, Target = "" }) {
      if (name === "Relationship") parts.set(Id, posix.resolve("/xl", Target).slice(1));
    },
  });
  const sheets: Sheet[] = [];
  let originDay = ORIGIN_DAYS.of1900;
  await archive.read(WORKBOOK_PART, MAX_MB.other, {
    open(name, attributes) {
      if (name === "workbookPr" && /^(1|true)$/.test(attributes.date1904)) originDay = ORIGIN_DAYS.of1904;
      const id = name === "sheet" && Object.keys(attributes).find((key) => key.endsWith(":id"));
      const part = id ? parts.get(attributes[id]) : undefined;
      const bytes = archive.entries.get(part?.toLowerCase() ?? "")?.uncompressedSize;
      if (part && bytes)
        sheets.push({ name: attributes.name ?? "", part, bytes, isHidden: /hidden/i.test(attributes.state) });
    },
  });
  return { sheets, originDay, dateStyles: await readDateStyles(archive), strings: await readStrings(archive) };
}

async function readDateStyles(archive: Archive): Promise<boolean[]> {
  const dateFormats = new Set(BUILT_IN_DATE_FORMATS);
  const styles: boolean[] = [];
  let isInCellStyles = false;
  await archive.read("xl/styles.xml", MAX_MB.other, {
    open(name, { numFmtId, formatCode = "" }) {
      // Quoted text, escaped letters and colours are no part of a date.
      const code = formatCode.slice(0, 200).replace(/"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|general/gi, "");
      if (name === "numFmt" && /[ymdhs]/i.test(code) && !/^[#0.,]+ /.test(code)) dateFormats.add(Number(numFmtId));
      if (name === "cellXfs") isInCellStyles = true;
      if (name === "xf" && isInCellStyles) styles.push(dateFormats.has(Number(numFmtId)));
    },
    close(name) {
      if (name === "cellXfs") isInCellStyles = false;
    },
  });
  return styles;
}

async function readStrings(archive: Archive): Promise<string[]> {
  const strings: string[] = [];
  let [isInText, isInPhonetics] = [false, false];
  await archive.read("xl/sharedStrings.xml", MAX_MB.strings, {
    open(name) {
      if (name === "si" && strings.push("") > MAX_STRINGS)
        throw new InputError(`${archive.path}: it has over ${MAX_STRINGS} different texts; save it as CSV`);
      isInPhonetics ||= name === "rPh";
      isInText = name === "t" && !isInPhonetics && strings.length > 0;
    },
    text(text) {
      if (isInText) strings[strings.length - 1] += text;
    },
    close(name) {
      isInPhonetics &&= name !== "rPh";
      isInText = false;
    },
  });
  return strings;
}
