import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as z from "zod";
import { CONFIGURATION_PAGE, configurationPage, sectionsOf } from "../../../scripts/docs/configuration-page";
import { ROOT } from "../../support/needs";

const schema = z.strictObject({
  name: z.string(),
  relays: z
    .array(z.strictObject({ delayS: z.number().min(0).max(60).default(5) }))
    .max(4)
    .optional(),
});
const describing = (keys) => () => sectionsOf(schema, [{ title: "All", prefix: "", keys }]);

test("the configuration reference is what the schemas give now", () => {
  expect(readFileSync(join(ROOT, CONFIGURATION_PAGE), "utf8"), "run `npm run docs`").toBe(configurationPage());
});

test("a key's row has its default and its limits", () => {
  const [text] = describing({ name: "Its name", relays: "The relays", "relays[].delayS": "A delay" })();
  expect(text.split("\n").slice(-3)).toEqual([
    "| `name`            | required | Its name.                     |",
    "| `relays`          |          | The relays (up to 4 entries). |",
    "| `relays[].delayS` | `5`      | A delay (0 to 60).            |",
  ]);
});

test("a key without a description is refused, and so is a description without a key", () => {
  expect(describing({ name: "Its name", relays: "The relays", colour: "Its colour" })).toThrow(
    "relays[].delayS has no description; colour is not in the schema",
  );
});
