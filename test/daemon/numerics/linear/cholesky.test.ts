import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { factorise, solveFactorised } from "../../../../daemon/numerics/linear/cholesky";
import { positiveDefiniteSolver } from "../../../../daemon/numerics/linear/positive-definite";
import { dot, projected, rms } from "../../../../daemon/numerics/statistics";
import { gaussian } from "../../../support/scenario";

type Solve = (cells: Float64Array, size: number, right: Float64Array) => Float64Array;

const SOLVERS: [string, Solve][] = [
  ["in place", (cells, size, right) => solveFactorised(factorise(cells.slice(), size), size, right.slice())],
  ["by ml-matrix", (cells, size, right) => positiveDefiniteSolver(cells, size)(right)],
];

describe.each(SOLVERS)("Cholesky %s", (_, solve) => {
  test("the matrix times the solution is the right-hand side, and the upper triangle is not read", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 1e6 }), fc.integer({ min: 1, max: 12 }), (seed, size) => {
        const noise = gaussian(seed);
        const factor = Array.from({ length: size }, () => Float64Array.from({ length: size + 3 }, noise));
        const rows = factor.map((own) => Float64Array.from(factor, (other) => dot(own, other)));
        const lower = new Float64Array(rows.flatMap((own, row) => [...own].fill(Number.NaN, row + 1)));
        const right = Float64Array.from({ length: size }, noise);
        const product = projected(rows, solve(lower, size, right));
        expect(rms(product.map((value, row) => value - right[row]))).toBeLessThan(1e-9);
      }),
    );
  });

  test.each([
    ["indefinite", [1, 2, 2, 1]],
    ["all zeros", [0, 0, 0, 0]],
    ["not finite", [1, Number.NaN, Number.NaN, 1]],
  ])("a matrix that is %s gives NaN", (_kind, cells) => {
    expect([...solve(new Float64Array(cells), 2, Float64Array.of(1, 1))]).toEqual([Number.NaN, Number.NaN]);
  });
});

test("several right-hand sides are solved at once, one in each column", () => {
  const solutions = positiveDefiniteSolver(Float64Array.of(2, 1, 1, 3), 2)([4, 7, 10, 7, 16, 25]);
  expect([...solutions]).toEqual([1, 1, 1, 2, 5, 8].map((value) => expect.closeTo(value, 12)));
});
