"""The kernel cache. Importing a module afresh stands for a new run, since it makes new kernels."""

import ast
import errno
import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from numba import int64, njit, typeof

from c1vem.assembly.space import Space
from c1vem.jit import ahead, cache_folder, dispatcher, exact_kernel, in_place_kernel, kernel, store
from c1vem.jit.allocation import empty, zeros
from c1vem.jit.signatures import describe, rebuild
from c1vem.jit.store import baselines, claim
from c1vem.jit.vectors import LANES, convert, filled, load, total, where
from c1vem.mesh import unit_square_mesh

CALLEE = """
from c1vem.jit import intrinsic, kernel
from numba import types

OFFSET = 1

class Emitter:
    def combine(self, builder, arguments):
        return builder.add(*arguments)

@intrinsic
def combine(_, a, b):
    return types.int64(a, b), lambda _, builder, __, arguments: Emitter().combine(builder, arguments)

@kernel
def inner(x):
    return combine(2 * x, OFFSET)

@kernel
def unrelated(x):
    return x + 100
"""
CALLER = """
import callee
from c1vem.jit import kernel

@kernel
def outer(x):
    return callee.inner(x)
"""


@pytest.fixture
def places(tmp_path, monkeypatch):
    """A file in a folder's place stands for a read-only folder, since root can write to any."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(store, "_PACKAGE", tmp_path)
    monkeypatch.setattr(store, "user_cache_path", lambda *_, **__: tmp_path / "user")
    store._folders.cache_clear()
    yield tmp_path
    store._folders.cache_clear()


@pytest.fixture
def run(places, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run(callee=CALLEE, folder="source"):
        """outer(10), and whether it was compiled."""
        (places / folder).mkdir(exist_ok=True)
        (places / folder / "callee.py").write_text(callee)
        (places / folder / "caller.py").write_text(CALLER)
        monkeypatch.syspath_prepend(places / folder)
        try:
            outer = importlib.import_module("caller").outer
            return outer(10), bool(outer.stats.cache_misses)
        finally:
            del sys.modules["caller"], sys.modules["callee"]

    return run


def test_the_cache_serves_the_same_code_anywhere_whatever_else_changes(run):
    assert run() == (21, True)
    assert run("# moved down\n" + CALLEE.replace("x + 100", "x + 200"), "elsewhere") == (21, False)


@pytest.mark.parametrize(
    ("old", "new", "result"), [("2 * x", "3 * x", 31), ("= 1\n", "= 5\n", 25), (".add(", ".sub(", 19)]
)
def test_a_change_in_another_file_is_noticed(run, old, new, result):
    run()
    assert run(CALLEE.replace(old, new)) == (result, True)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[: len(old) // 2], lambda old: old[:500] + bytes(64) + old[564:]],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_entry_is_compiled_again_and_replaced(run, damage):
    run()
    for entry in cache_folder().glob("*.kernel"):
        entry.write_bytes(damage(entry.read_bytes()))
    assert [run(), run()] == [(21, True), (21, False)]


def test_a_full_disk_costs_only_the_compiling(run, monkeypatch):
    def write_half(path, content):
        with path.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert run() == (21, True)
    assert not list(cache_folder().glob("*.kernel*"))


def test_a_read_only_install_caches_in_the_users_folder(run, places):
    (places / "__pycache__").touch()
    assert [run(), run()] == [(21, True), (21, False)]
    assert cache_folder() == places / "user"


def test_kernels_run_with_nowhere_to_cache(run, places):
    (places / "__pycache__").touch()
    (places / "user").touch()
    assert run() == (21, True)
    assert cache_folder() is None


def test_entries_that_nothing_has_used_for_long_are_removed(run, places, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(places / "chosen"))
    old, recent, foreign = (cache_folder() / name for name in ("old.kernel", "recent.kernel", "notes.txt"))
    for path in (old, recent, foreign):
        path.touch()
    for path in (old, foreign):
        os.utime(path, (0, 0))
    run()
    assert cache_folder().parent == places / "chosen"
    assert [path.exists() for path in (old, recent, foreign)] == [False, True, True]


@pytest.fixture
def callee(places, monkeypatch):
    """A module of two kernels, which are listed, and cached where other processes find them too."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(places))
    monkeypatch.syspath_prepend(places)
    (places / "callee.py").write_text(CALLEE)
    module = importlib.import_module("callee")
    module.listed = places / "list.jsonl"
    ahead.write_list(module.listed, [(module.inner, (int64,)), (module.unrelated, (int64,))])
    yield module
    del sys.modules["callee"]


def test_a_helper_compiles_the_later_kernels_and_ends_with_the_plan(callee):
    before = set(psutil.Process().children())
    with ahead.expecting([callee.listed], cores=2):
        assert callee.inner(10) == 21
        deadline = time.monotonic() + 60
        while not callee.unrelated.stored((int64,)) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert callee.unrelated(1) == 101
    assert not callee.unrelated.stats.cache_misses
    assert set(psutil.Process().children()) <= before


def test_while_another_process_holds_a_kernel_the_next_is_compiled_but_not_for_ever(callee, monkeypatch):
    monkeypatch.setattr(dispatcher, "_PATIENCE", 0.2)
    with claim(callee.inner.entry((int64,))), ahead.expecting([callee.listed], cores=1):
        assert callee.inner(10) == 21
    assert callee.unrelated.stored((int64,))
    assert not list(cache_folder().glob("*claim"))


def test_what_no_longer_fits_in_a_list_is_passed_over(callee):
    stale = '["callee:gone"]\n["no_module:inner"]\n["callee:inner", "no type"]\n["callee:inn\n'
    callee.listed.write_text(stale + '["callee:inner", "int64", "int64"]\n' + callee.listed.read_text())
    with ahead.expecting([callee.listed], cores=1):
        assert callee.inner(10) == 21
        while ahead.compile_another():
            pass
    assert callee.inner.signatures == callee.unrelated.signatures == [(int64,)]


def test_a_kernel_that_was_shipped_for_a_baseline_processor_is_not_compiled(callee, places, monkeypatch):
    builder = {"NUMBA_CPU_NAME": baselines()[-1], "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": "built"}
    command = [sys.executable, "-c", "import callee; callee.inner(1)"]
    subprocess.run(command, env=os.environ | builder, cwd=places, check=True)
    monkeypatch.setattr(store, "SHIPPED", places / "built" / "c1vem")
    assert callee.inner(10) == 21
    assert not callee.inner.stats.cache_misses
    monkeypatch.setattr(store, "baselines", list)
    assert not callee.inner.stored((int64,))


def test_argument_types_come_back_from_their_description():
    fixed = np.broadcast_to(np.float32(1), (2, 3))
    kind = typeof(
        (Space(unit_square_mesh("quad", 2)).cells, fixed, np.eye(2, dtype=bool).T, True, 0.5, (1, 2))
    )
    assert rebuild(describe(kind)) == kind


def test_arrays_are_made_in_a_kernel_as_numpy_makes_them(places):
    @kernel
    def make(n):
        empty(8 * n, np.uint8)[:] = 255  # leaves dirty memory behind
        return zeros(n), zeros((n, 2), dtype=np.bool_), zeros((2, np.int32(n), 4), np.int16), empty((n, 0))

    wanted = np.zeros(3), np.zeros((3, 2), bool), np.zeros((2, 3, 4), np.int16), np.empty((3, 0))
    for made, array in zip(make(3), wanted, strict=True):
        np.testing.assert_array_equal(made, array, strict=True)
        assert not array.size or made.strides == array.strides
    with pytest.raises(ValueError, match="negative"):
        make(-1)


def test_vectors_compute_as_numpy_does(places):
    @exact_kernel
    def compute(singles, whole):
        x = convert(load(singles, 1), np.float64)
        y = 2 - 3.0 * x
        y += where(x > 0, filled(0.5, LANES), -1) * x
        return total(y), total(1 + (load(whole, 0, 4, 2) >> 1))

    singles, whole = np.arange(-4, 6, dtype=np.float32), np.arange(8, 16, dtype=np.uint8)
    x = singles[1:9]
    assert compute(singles, whole) == (
        sum(2 - 3 * x + np.where(x > 0, 0.5, -1) * x),
        sum(1 + (whole[::2] >> 1)),
    )


def test_a_kernel_in_place_cannot_make_an_array(places):
    with pytest.raises(Exception, match="NRT"):
        in_place_kernel(lambda n: zeros(n)[0])(1)


def test_no_private_name_of_numba_is_used():
    """Every name with a leading underscore is defined in the package, and none overrides one of numba's."""
    sources = Path(store.__file__).parent.glob("*.py")
    nodes = [node for path in sources for node in ast.walk(ast.parse(path.read_bytes()))]
    names = {getattr(node, field, None) or "" for node in nodes for field in ("attr", "name", "arg")}
    private = {name for name in names if name.startswith("_") and name.strip("_") and not name.endswith("__")}
    defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    stored = {n.attr for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.ctx, ast.Store)}
    assert private <= defined | stored
    assert not private & set(dir(njit(lambda: None)))
