import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from c1vem.engine import EmbeddedEngine
from c1vem.models.cahn_hilliard import free_energy, total_mass
from inpaintvem.advection.checkpoint import read_checkpoint, write_checkpoint
from inpaintvem.advection.run import Run
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.errors import InpaintError

# Written by format 1, and never to be written again: every later release must resume from it.
STORED = Path(__file__).parent / "checkpoint-format-1.zip"
SETTINGS = AdvectionSettings(
    mesh="cvt",
    cells=4,
    order=3,
    peclet=50.0,
    gamma=0.1,
    until=0.25,
    tau=1e-4,
    tolerance=1e-5,
    seed=7,
    frames=2,
)


def altered(folder, manifest=(), **members):
    with zipfile.ZipFile(STORED) as stored, zipfile.ZipFile(path := folder / "altered.zip", "w") as archive:
        contents = {name: stored.read(name) for name in stored.namelist()}
        contents["checkpoint.json"] = json.dumps(json.loads(contents["checkpoint.json"]) | dict(manifest))
        for name, data in contents.items():
            archive.writestr(name, members.get(name, lambda same: same)(data))
    return path


def test_format_1_opens_whole_and_resumes(tmp_path):
    shutil.copy(STORED, tmp_path / "checkpoint.zip")
    run = Run.resume(tmp_path, until=0.5)
    state = read_checkpoint(STORED)
    assert (state.start, state.settings, state.steps, len(state.past)) == ("spinodal", SETTINGS, 24, 7)
    assert state.snapshots == (0, 0.01, 0.1, 0.125, 0.25)
    assert state.first_mass == pytest.approx(-0.6751696104, abs=1e-9)
    # These hold only while the unknowns keep their order and their scales.
    assert total_mass(run.space, state.past[-1].c) == pytest.approx(-0.6721511762, abs=1e-9)
    assert free_energy(run.space, state.past[-1].c, 0.1) == pytest.approx(0.1327798812, abs=1e-9)
    *_, last = run.advance(EmbeddedEngine())
    assert (last.time, last.energy) == (0.5, pytest.approx(0.1268301084, rel=1e-3))


def test_writing_keeps_every_bit(tmp_path):
    write_checkpoint(tmp_path / "copy.zip", stored := read_checkpoint(STORED))
    copy = read_checkpoint(tmp_path / "copy.zip")
    assert (copy.settings, copy.steps, copy.snapshots) == (stored.settings, stored.steps, stored.snapshots)
    assert np.array_equal(copy.mesh.vertices, stored.mesh.vertices)
    for ours, theirs in zip(copy.past, stored.past, strict=True):
        assert ours.time == theirs.time
        assert np.array_equal(ours.c, theirs.c)


def test_a_later_format_asks_for_an_update(tmp_path):
    with pytest.raises(InpaintError, match=r"altered\.zip was saved by .* in checkpoint format 2.*Update"):
        read_checkpoint(altered(tmp_path, {"version": 2}))


@pytest.mark.parametrize(
    "damage",
    [
        {"manifest": {"format": "another"}},
        {"manifest": {"times": []}},
        {"manifest": {"times": [0.1] * 7}},
        {"manifest": {"steps": -1}},
        {"manifest": {"snapshots": None}},
        {"manifest": {"settings": {"gamma": -1}}},
        {"manifest": {"settings": {"order": 2}}},
        {"states": lambda data: data[:-8]},
        {"states": lambda data: np.float64("nan").tobytes() + data[8:]},
        {"corners": lambda data: np.int64(10**6).tobytes() + data[8:]},
        {"corner_counts": lambda data: b""},
        {"vertices": lambda data: bytes(len(data))},
    ],
)
def test_a_damaged_member_is_an_error_that_names_the_file(tmp_path, damage):
    with pytest.raises(InpaintError, match=r"altered\.zip"):
        read_checkpoint(altered(tmp_path, **damage))


@pytest.mark.parametrize("length", [0, 100, -1])
def test_a_cut_file_is_an_error_that_names_it(tmp_path, length):
    (tmp_path / "cut.zip").write_bytes(STORED.read_bytes()[:length])
    with pytest.raises(InpaintError, match=r"cut\.zip: it is damaged"):
        read_checkpoint(tmp_path / "cut.zip")
