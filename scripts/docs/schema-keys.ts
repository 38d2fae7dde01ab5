/** Lists the keys that a configuration schema takes, each with its default and the values that it allows. */
import * as z from "zod";

export interface Key {
  /** With dots between the sections and `[]` after a list of sections, as in `sources[].url`. */
  path: string;
  isRequired: boolean;
  fallback: unknown;
  /** The range or the choices, in words. Empty where the schema states neither. */
  allowed: string;
}

/** A larger upper limit only guards against nonsense, and is not worth a reader's attention. */
const LARGEST_STATED_LIMIT = 500_000;

export function keysOf(schema: z.ZodType, prefix = ""): Key[] {
  const { core } = unwrap(schema);
  if (!(core instanceof z.ZodObject)) return [];
  return Object.entries<z.ZodType>(core.shape).flatMap(([name, member]): Key[] => {
    const path = prefix + name;
    const { core: inner, fallback } = unwrap(member);
    const key = { path, isRequired: !member.safeParse(undefined).success, fallback, allowed: allowedBy(inner) };
    if (inner instanceof z.ZodObject) return keysOf(inner, `${path}.`);
    return inner instanceof z.ZodArray ? [key, ...keysOf(inner.element as z.ZodType, `${path}[].`)] : [key];
  });
}

/** Looks through optional values, defaults and transforms to the schema that checks what was typed. */
function unwrap(schema: z.core.$ZodType): { core: z.core.$ZodType; fallback?: unknown } {
  if (schema instanceof z.ZodDefault) return { ...unwrap(schema.unwrap()), fallback: schema.def.defaultValue };
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNullable) return unwrap(schema.unwrap());
  if (schema instanceof z.ZodPipe) return unwrap(schema.in instanceof z.ZodTransform ? schema.out : schema.in);
  return { core: schema };
}

function allowedBy(schema: z.core.$ZodType): string {
  if (schema instanceof z.ZodEnum) return choices(schema.options);
  if (schema instanceof z.ZodLiteral) return choices([...schema.values]);
  if (schema instanceof z.ZodNumber) return range(schema);
  if (!(schema instanceof z.ZodArray)) return "";
  const { maxItems } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return maxItems ? `up to ${maxItems} entries` : allowedBy(unwrap(schema.element).core);
}

function choices(values: unknown[]): string {
  return values.map((value) => `\`${value}\``).join(", ");
}

function range(schema: z.ZodNumber): string {
  const { minimum, exclusiveMinimum, maximum = Infinity } = z.toJSONSchema(schema);
  if (exclusiveMinimum !== undefined) return `above ${exclusiveMinimum}`;
  if (minimum === undefined || minimum < -LARGEST_STATED_LIMIT) return "";
  return maximum > LARGEST_STATED_LIMIT ? `from ${minimum}` : `${minimum} to ${maximum}`;
}
