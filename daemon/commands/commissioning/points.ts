import { loadConfig } from "../../../config/load";
import { settingsSchema } from "../../../config/schema";
import { csvOf } from "../../reports/csv";
import { section } from "../../reports/text";
import { type ListedPoint, pointList } from "./point-list";

const HEADINGS: Record<keyof ListedPoint, string> = {
  kind: "Kind",
  name: "Name",
  unit: "Unit",
  iec104: "IEC 104",
  dnp3: "DNP3",
  dnp3Class: "Class",
  dnp3Multiplier: "Multiplier",
  modbus: "Modbus",
  deadband: "Deadband",
};

export function points({ config, csv, json }: { config?: string; csv?: boolean; json?: boolean }): void {
  const { scada } = config ? loadConfig(config, settingsSchema) : settingsSchema.parse({});
  const list = pointList(scada);
  const keys = Object.keys(HEADINGS) as (keyof ListedPoint)[];
  const rows = list.map((point) => keys.map((key) => point[key]));
  if (json) console.log(JSON.stringify({ v: 1, points: list, lines: scada.lines }, null, 2));
  else if (csv) process.stdout.write(csvOf([keys, ...rows]));
  else {
    console.log(
      section(
        "Points",
        Object.values(HEADINGS),
        rows.map((row) => row.map((cell) => `${cell ?? ""}`)),
      ),
    );
    const lines = scada.lines.map((line, at) => [`${at + 1}`, line]);
    if (lines.length > 0) console.log(`\n${section("Source lines", ["Number", "Line"], lines)}`);
  }
}
