from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import ndimage

from c1vem.mesh import ConformingMesh, PolygonMesh, conforming_mesh, graded_size, pixel_cells

# Over a cell's diameter: its shortest edge, and the radius of a disc about which it is star-shaped.
BOUNDS = {"quad": (0.2, 0.2), "tri": (0.3, 0.05), "cvt": (0.04, 0.05)}
CELLS_PER_SQUARED_SIZE = {"quad": 1, "tri": 3.5, "cvt": 1}


def awkward_masks():
    y, x = np.indices((17, 22))
    radius = np.hypot(x - 10, y - 8)
    return {
        "empty": x < 0,
        "full": x >= 0,
        "ring round an island": (radius < 8) & (radius > 4) | (radius < 1),
        "scratches": (x == 3) | (y == 12) | (x - y == 6),
        "checkerboard": (x // 4 + y // 4) % 2 == 0,
        "near diagonal contacts": (x % 2 == 0) & (x == y) | (x + 2 * y == 24),
        "corners": (x % 21 == 0) & (y % 16 == 0),
        "frame": (x % 21 == 0) | (y % 16 == 0),
        "beside the border": (x == 1) | (y == 2) | (x == 18),
        "1x1": np.zeros((1, 1), bool),
        "1x1 damaged": np.ones((1, 1), bool),
        "1x500": np.arange(500)[None] % 97 < 5,
        "61x2": np.arange(122).reshape(61, 2) % 23 == 0,
    }


@pytest.fixture
def check_mesher(family, check_mesh, cell_shapes):
    def check(damaged, size, domain=None):
        conforming = conforming_mesh(family, damaged, size, domain)
        check_mesh(conforming, damaged, domain)
        shortest_edges, star_radii = cell_shapes(conforming.mesh)
        assert shortest_edges.min() >= BOUNDS[family][0]
        assert star_radii.min() >= BOUNDS[family][1]
        return conforming

    return check


@pytest.mark.parametrize("name", awkward_masks())
def test_awkward_masks_get_sound_conforming_meshes(check_mesher, name):
    for size in (2, 25.8):
        check_mesher(awkward_masks()[name], size)


def test_random_masks_get_sound_conforming_meshes(check_mesher, random_mask):
    for seed in range(40):
        random = np.random.default_rng(seed)
        damaged = random_mask(random, tuple(random.integers(1, 30, 2)))
        jumping = 2.0 ** random.integers(0, 7, damaged.shape)
        size = [0.78, 1, 2, 3.1, 8, 25.8, graded_size(damaged, 0.9, 16), jumping][seed % 8]
        banded = seed % 3 == 0 and damaged.any()
        check_mesher(
            damaged, size, ndimage.binary_dilation(damaged, iterations=seed % 4 + 1) if banded else None
        )


def test_the_check_sees_a_vertex_that_only_one_side_has(check_mesh):
    vertices = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (1, 1)]

    def check(left):
        mesh = PolygonMesh.from_cells(vertices, [left, [1, 2, 3, 7], [7, 3, 4, 5]])
        check_mesh(ConformingMesh(mesh, np.zeros(3, bool)), np.zeros((2, 2), bool))

    check([0, 1, 7, 5, 6])
    with pytest.raises(AssertionError, match="only one of them"):
        check([0, 1, 5, 6])


def test_a_smooth_outline_costs_few_extra_cells(family):
    y, x = np.indices((60, 60))
    damaged = (np.hypot(x - 25, y - 30) < 18) | (abs(x - 0.2 * y - 45) < 0.5)
    count = conforming_mesh(family, damaged, 2).mesh.cell_count
    assert count == pytest.approx(CELLS_PER_SQUARED_SIZE[family] * 900, rel=0.08)


def test_cells_below_a_pixel_leave_no_holes_in_the_damage(family):
    damaged = np.pad(np.ones((6, 6), bool), 3)
    conforming = conforming_mesh(family, damaged, 0.5)
    deep = (abs(conforming.mesh.geometry.centroids - 6) < 2.5).all(axis=1)
    assert conforming.in_damage[deep].all()


def test_cells_follow_a_graded_size(family):
    features = np.zeros((96, 96), bool)
    features[:, :8] = True
    size = graded_size(features, 2, 8)
    mesh = conforming_mesh(family, np.zeros_like(features), size).mesh
    sizes = np.sqrt(CELLS_PER_SQUARED_SIZE[family] * mesh.geometry.areas)[pixel_cells(mesh, size.shape)]
    assert np.median(sizes[:, :6]) == pytest.approx(2, rel=0.15)
    assert np.median(sizes[:, 40:]) == pytest.approx(8, rel=0.15)


def test_a_domain_is_covered_with_little_to_spare(check_mesher):
    damaged = np.zeros((90, 200), bool)
    damaged[20, 10:60] = damaged[50:, 150] = damaged[70, 30] = True
    domain = ndimage.binary_dilation(damaged, np.ones((9, 9)))
    mesh = check_mesher(damaged, 2, domain).mesh
    assert mesh.geometry.areas.sum() < 1.4 * domain.sum()


def test_an_empty_domain_gives_an_empty_mesh(family):
    nothing = np.zeros((5, 5), bool)
    mesh = conforming_mesh(family, nothing, 2, nothing).mesh
    assert mesh.cell_count == 0 and (pixel_cells(mesh, (5, 5)) == -1).all()


def test_threads_and_memory_layouts_give_the_same_mesh(family):
    damaged = awkward_masks()["scratches"]
    true_as_255 = (damaged * np.uint8(255)).view(bool)
    forms = [damaged, np.asfortranarray(damaged), true_as_255, damaged.astype(float)]
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(lambda mask: conforming_mesh(family, mask, 3), forms)
    for other in others:
        assert np.array_equal(other.mesh.vertices, first.mesh.vertices)
        assert np.array_equal(other.mesh.corners, first.mesh.corners)
        assert np.array_equal(other.in_damage, first.in_damage)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"family": "hex"}, "quad, tri, cvt"),
        ({"damaged": np.zeros((0, 4), bool)}, "2-D array"),
        ({"damaged": np.zeros((4, 4, 3), bool)}, "2-D array"),
        ({"size": 0}, "positive"),
        ({"size": np.full((4, 4), np.nan)}, "finite"),
        ({"size": 1e-9}, "too fine"),
        ({"size": np.ones((4, 5))}, "size has the shape"),
        ({"domain": np.ones((5, 4), bool)}, "domain has the shape"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        conforming_mesh(**{"family": "quad", "damaged": np.zeros((4, 4), bool), "size": 2, **change})
