import importlib
import sys
from contextlib import closing
from pathlib import Path

import pytest

from c1vem.assembly.space import Space
from c1vem.mesh import unit_square_mesh
from c1vem.parallel.spawn import SpawnedTeam


@pytest.fixture(scope="module")
def jobs():
    folder = str(Path(__file__).parent)
    sys.path.append(folder)
    yield importlib.import_module("rank_jobs")
    sys.path.remove(folder)


@pytest.fixture(scope="module")
def teams(jobs):
    with closing(SpawnedTeam(1)) as one, closing(SpawnedTeam(2)) as two:
        yield {1: one, 2: two}


@pytest.fixture(scope="module")
def space():
    return Space(unit_square_mesh("quad", 12))
