import numpy as np
import pytest

from c1vem.assembly import forms
from c1vem.assembly.space import Space
from c1vem.mesh import unit_square_mesh
from c1vem.parallel.partition import partition


@pytest.mark.parametrize(("family", "order", "ranks"), [("quad", 2, 4), ("cvt", 2, 3), ("tri", 3, 7)])
def test_cells_and_rows_are_shared_out_once_and_evenly(family, order, ranks):
    space = Space(unit_square_mesh(family, 16), order)
    parts = partition(space, ranks)
    cells = [part.space.whole_cells for part in parts]
    assert len(parts) == ranks
    assert sorted(np.concatenate(cells)) == list(range(space.mesh.cell_count))
    assert max(map(len, cells)) <= 1.1 * min(map(len, cells))
    assert sorted(np.concatenate([part.owned_unknowns for part in parts])) == list(range(space.size))
    rows = np.concatenate([part.numbering.numbers[part.numbering.owned] for part in parts])
    assert sorted(rows) == list(range(space.size))


def test_the_parts_of_a_square_are_its_quarters():
    parts = partition(Space(unit_square_mesh("quad", 16)), 4)
    assert [part.space.size for part in parts] == [3 * 9 * 9] * 4


def test_the_parts_matrices_add_up_to_the_whole():
    space = Space(unit_square_mesh("cvt", 12))
    total, rows = np.zeros((space.size, space.size)), np.empty(space.size, int)
    for part in partition(space, 3):
        numbers = rows[part.space.whole_unknowns] = part.numbering.numbers
        total[np.ix_(numbers, numbers)] += forms.a_d2(part.space).toarray()
    whole = forms.a_d2(space).toarray()
    assert abs(total[np.ix_(rows, rows)] - whole).max() < 1e-10 * abs(whole).max()


def test_a_small_space_is_not_split():
    assert len(partition(Space(unit_square_mesh("quad", 2)), 8)) == 1
