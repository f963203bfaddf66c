"""The kernel cache. Importing a module afresh stands for a new run, since it makes new kernels."""

import errno
import importlib
import os
import sys
from pathlib import Path

import pytest

from c1vem.jit import cache_folder, store

CALLEE = """
from c1vem.jit import intrinsic, kernel
from numba import types

OFFSET = 1

@intrinsic
def combine(_, a, b):
    return types.int64(a, b), lambda context, builder, signature, arguments: builder.add(*arguments)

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
