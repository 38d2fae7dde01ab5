/** Names the formats that are not read, and says what to do with each. */
import { InputError } from "../samples/input-error";

const HDF5 = "\x89HDF\r\n\x1a\n";

const FORMATS: { signature: string; at?: number; advice: string }[] = [
  {
    signature: "\xd0\xcf\x11\xe0",
    advice:
      "this is an old Excel workbook (.xls), or one with a password; save it as .xlsx without a password, or as CSV",
  },
  {
    signature: "PAR1",
    advice: "this is a Parquet file; export it as CSV, for example with pandas: read_parquet(FILE).to_csv(OUT)",
  },
  {
    signature: "MATLAB 7.3",
    advice: "this is a MATLAB 7.3 file, which is HDF5; save it again with -v7, or export it as CSV",
  },
  ...[0, 512].map((at) => ({
    signature: HDF5,
    at,
    advice: "this is an HDF5 file; export the time and the channels as the columns of a CSV file",
  })),
  ...["7z\xbc\xaf", "Rar!\x1a", "\xfd7zXZ", "BZh9", "\x28\xb5\x2f\xfd"].map((signature) => ({
    signature,
    advice: "this is a packed archive; unpack it, and name the recording inside",
  })),
];

/** Throws if the file is of a known format that is not read. */
export function refuseUnreadable(path: string, head: Buffer): void {
  const format = FORMATS.find(
    ({ signature, at = 0 }) => head.toString("latin1", at, at + signature.length) === signature,
  );
  // A table of text could begin with the same letters.
  if (format && (head.includes(0) || /\.(parquet|xls|h5|hdf5?|mat)$/i.test(path)))
    throw new InputError(`${path}: ${format.advice}`);
  if (/\.mat$/i.test(path) && head.includes(0))
    throw new InputError(`${path}: this is no MATLAB level 5 file; if it is of level 4, save it again with -v7`);
}
