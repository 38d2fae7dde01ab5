/** What a build was seen to offer, and the rule that a later build must offer at least as much. */
import { type Shape, shapeBreaches, shapeOf } from "./shape";

/** Both parts go by subject, such as "modewatch analyze" or "gateway /api/modes". */
export interface Contract {
  /** Statements that were true of the build: it has this flag, or that register holds the frequency in mHz. */
  facts: Record<string, string[]>;
  shapes: Record<string, Shape>;
}

export class Observations {
  private readonly facts = new Map<string, Map<string, boolean>>();
  private readonly documents = new Map<string, unknown[]>();

  /** A statement counts only if it held each time that it was tested. */
  fact(subject: string, statement: string, holds = true): void {
    const facts = this.facts.get(subject) ?? new Map<string, boolean>();
    this.facts.set(subject, facts.set(statement, holds && (facts.get(statement) ?? true)));
  }

  document(subject: string, document: unknown): void {
    this.documents.set(subject, [...(this.documents.get(subject) ?? []), document]);
  }

  /** The statements that were tested and found false. */
  refuted(): string[] {
    return [...this.facts].flatMap(([subject, facts]) =>
      [...facts].flatMap(([statement, holds]) => (holds ? [] : `${subject}: ${statement}`)),
    );
  }

  contract(): Contract {
    const bySubject = <From, To>(map: Map<string, From>, convert: (value: From) => To): Record<string, To> =>
      Object.fromEntries([...map].sort(([a], [b]) => (a < b ? -1 : 1)).map(([key, value]) => [key, convert(value)]));
    return {
      facts: bySubject(this.facts, (facts) => [...facts.keys()].filter((statement) => facts.get(statement))),
      shapes: bySubject(this.documents, shapeOf),
    };
  }
}

/** One line for each thing that the release offered and the present build does not. */
export function contractBreaches(released: Contract, present: Contract): string[] {
  const facts = Object.entries(released.facts).flatMap(([subject, statements]) =>
    statements
      .filter((statement) => !present.facts[subject]?.includes(statement))
      .map((statement) => `${subject}: no longer true: ${statement}`),
  );
  const shapes = Object.entries(released.shapes).flatMap(([subject, shape]) =>
    present.shapes[subject]
      ? shapeBreaches(shape, present.shapes[subject]).map((breach) => `${subject}: ${breach}`)
      : `${subject} is gone`,
  );
  return [...facts, ...shapes];
}
