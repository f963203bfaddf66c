"""Where the terms of a matrix stand in a cell's form.

On projected coefficients, each entry of a form is the integral of a coefficient of the equation times a
monomial. So a cell needs those moments alone, and a table that says which entry takes which.
"""

from functools import cache
from itertools import product

import numpy as np

from c1vem.arrays import Ints
from c1vem.assembly.products import COLUMNS, ROWS, rounded_up
from c1vem.element import monomials
from c1vem.element.shapes import coefficient_count

# The parts of a row of `Shapes.projections`, and how many derivatives each has taken.
_V, _DX, _DY, _DXX, _DXY, _DYY = range(6)
_DERIVATIVES = (0, 1, 1, 2, 2, 2)

# For each term, its coefficients in the order of `add_matrix`; for each, the (test, trial) that it weighs.
_TERMS = (
    [[(_V, _V)]],
    [[(_DX, _DX)], [(_DX, _DY), (_DY, _DX)], [(_DY, _DY)]],
    [
        [(_DXX, _DXX)],
        [(_DXY, _DXY)],
        [(_DYY, _DYY)],
        [(_DXX, _DXY), (_DXY, _DXX)],
        [(_DXY, _DYY), (_DYY, _DXY)],
        [(_DXX, _DYY), (_DYY, _DXX)],
    ],
    [[(_V, _DX)], [(_V, _DY)]],
    [[(_DX, _V)], [(_DY, _V)]],
)
MOST_COEFFICIENTS = rounded_up(sum(map(len, _TERMS)), ROWS)


def moment_count(order: int) -> int:
    return rounded_up(monomials.count(2 * order), COLUMNS)


@cache
def form_table(order: int, present: tuple[bool, ...]) -> tuple[Ints, Ints]:
    """For reaction, diffusion, bending, advection and drift, as far as they are present:

    (entry of the flat form, entry of the flat moments) for each entry that is used, and for each group of
    `ROWS` rows of the form, the first column that is used and the end.
    """
    powers = [monomials.exponents(order - taken) for taken in _DERIVATIVES]
    starts, size = np.cumsum([0, *map(len, powers)]), coefficient_count(order)
    coefficients = [pairs for term, used in zip(_TERMS, present, strict=True) if used for pairs in term]
    table = [
        (
            (starts[test] + a) * size + starts[trial] + b,
            row * moment_count(order) + monomials.position(powers[test][a] + powers[trial][b]),
        )
        for row, pairs in enumerate(coefficients)
        for test, trial in pairs
        for a, b in product(range(len(powers[test])), range(len(powers[trial])))
    ]
    spans = np.zeros((size // ROWS, 2), np.int64)
    for group in range(len(spans)):
        if columns := [entry % size for entry, _ in table if entry // size // ROWS == group]:
            spans[group] = min(columns), max(columns) + 1
    return np.array(table, np.uint32).reshape(-1, 2), spans
