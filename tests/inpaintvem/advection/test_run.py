import csv
from dataclasses import replace
from itertools import islice
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from PIL import Image, ImageSequence

from c1vem.engine import EmbeddedEngine
from c1vem.models.cahn_hilliard import free_energy
from inpaintvem.advection.checkpoint import read_checkpoint
from inpaintvem.advection.pictures import PALETTE, SIDE, coloured, read_picture
from inpaintvem.advection.run import Raster, Run
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.atomic import atomic_path

SMALL = AdvectionSettings(cells=12, gamma=0.04, until=0.4, frames=2, tolerance=1e-6)


def finish(run):
    return list(run.advance(EmbeddedEngine()))


def interrupt(run, steps):
    readings = run.advance(EmbeddedEngine())
    assert list(islice(readings, steps + 1))[-1].time < run.state.settings.end
    readings.close()


def contents(folder):
    """But for the checkpoint, whose archive holds the time of day."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".zip")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    run = Run.begin(tmp_path_factory.mktemp("run"), "cross", replace(SMALL, mesh="cvt"))
    return run, finish(run)


def test_the_csv_has_a_row_for_each_step(done):
    run, readings = done
    with run.folder.history.open() as file:
        rows = list(csv.DictReader(file))
    assert [int(row["step"]) for row in rows] == list(range(len(readings)))
    assert sum(float(row["tau"]) for row in rows) == pytest.approx(0.4)
    assert float(rows[-1]["energy"]) == pytest.approx(free_energy(run.space, run.state.past[-1].c, 0.04))
    mean = Raster(run.space, 128)(run.state.past[-1].c).mean()
    assert float(rows[-1]["mass"]) == pytest.approx(mean, abs=1e-3)
    assert all(int(row["linear_iterations"]) >= int(row["newton_iterations"]) > 0 for row in rows[1:])


def test_the_series_lists_fields_that_hold_the_mesh_and_c(done):
    run, _ = done
    entries = list(ElementTree.parse(run.folder.series).iter("DataSet"))
    assert [float(entry.get("timestep")) for entry in entries] == [0, 0.01, 0.1, 0.2, 0.4]
    last = meshio.read(run.folder.path / entries[-1].get("file"))
    assert sum(map(len, last.cells)) == run.space.mesh.cell_count
    assert np.array_equal(last.point_data["c"], run.state.past[-1].c[::3])
    x, y, _ = last.points.T
    inner = np.hypot(x - 0.5, y - 0.5) < 0.3
    assert np.allclose(last.point_data["velocity"][inner], np.c_[2 * y - 1, 1 - 2 * x, 0 * x][inner])


def test_the_animation_loops_over_the_snapshots_in_even_time(done):
    run, _ = done
    with Image.open(run.folder.animation) as animation:
        assert animation.info["loop"] == 0
        frames = [(np.array(f.convert("RGB")), f.info["duration"]) for f in ImageSequence.Iterator(animation)]
    pictures = sorted(run.folder.path.glob("snapshots/*"))
    for (frame, _), picture in zip(frames, pictures, strict=True):
        assert np.array_equal(frame, PALETTE[read_picture(picture)])
    assert frames[3][1] > frames[2][1] > frames[0][1] >= 20


def test_pictures_have_y_upward(done):
    space = done[0].space
    field = Raster(space, 4)(space.interpolate(lambda x, y: x + 10 * y))
    assert field[1:3, 1:3] == pytest.approx(np.array([[6.625, 6.875], [4.125, 4.375]]), abs=0.2)


def test_a_snapshot_that_was_saved_again_reads_the_same(tmp_path):
    levels = np.tile(np.arange(256, dtype=np.uint8), (SIDE, 2))
    coloured(levels).convert("RGBA").save(tmp_path / "again.png")
    assert abs(read_picture(tmp_path / "again.png").astype(int) - levels).max() <= 2


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        (SMALL, 3),
        (replace(SMALL, mesh="tri", cells=8, tolerance=1e-8), 57),
        (replace(SMALL, scheme="fixed", tau=0.004, frames=4), 80),
    ],
    ids=["before the first leg ends", "adaptive", "fixed"],
)
def test_a_resumed_run_writes_the_same_bytes(tmp_path, settings, steps):
    whole = Run.begin(tmp_path / "whole", "spinodal", settings)
    finish(whole)
    broken = Run.begin(tmp_path / "broken", "spinodal", settings)
    interrupt(broken, steps)
    with broken.folder.history.open("a") as file:
        file.write("1")  # a row that a power cut tore
    killed_writer = atomic_path(broken.folder.field(len(whole.state.snapshots) - 1, 0.4))
    killed_writer.__enter__().touch()
    resumed = Run.resume(tmp_path / "broken")
    assert finish(resumed)[0].step == steps // 50 * 50
    assert np.array_equal(resumed.state.past[-1].c, whole.state.past[-1].c)
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")


def test_halved_fixed_steps_end_at_the_right_time(tmp_path):
    settings = replace(SMALL, scheme="fixed", gamma=0.01, peclet=10.0, tau=0.3, until=0.9)
    readings = finish(Run.begin(tmp_path, "spinodal", settings))
    assert len(readings) > 4
    assert {0.3, 0.6, 0.9} < {reading.time for reading in readings}
    assert read_checkpoint(tmp_path / "checkpoint.zip").time == 0.9


def test_a_finished_run_goes_on_to_a_later_time(tmp_path):
    finish(Run.begin(tmp_path / "a", "cross", replace(SMALL, until=0.2)))
    finish(extended := Run.resume(tmp_path / "a", "cross", until=0.4, cells=12))
    finish(direct := Run.begin(tmp_path / "b", "cross", SMALL))
    assert extended.state.snapshots == (0, 0.01, 0.1, 0.2, 0.4)
    assert extended.state.past[-1].c == pytest.approx(direct.state.past[-1].c, abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"gamma": 0.05}, "gamma = 0.04, not 0.05"), ({"until": 0.1}, "t = 0.4"), ({"start": "a.png"}, "cross")],
)
def test_resuming_as_another_run_is_refused(done, change, message):
    with pytest.raises(SettingsError, match=message):
        Run.resume(done[0].folder.path, **change)


def test_a_run_resumes_from_its_checkpoint_alone(tmp_path, done):
    (tmp_path / "checkpoint.zip").write_bytes(done[0].folder.checkpoint.read_bytes())
    readings = finish(run := Run.resume(tmp_path, until=0.41))
    assert len(run.folder.history.read_text().splitlines()) == len(readings)
    assert run.folder.animation.exists()


def test_the_two_schemes_agree(tmp_path):
    settings = AdvectionSettings(cells=16, gamma=0.04, until=0.1, frames=1)
    finish(adaptive := Run.begin(tmp_path / "a", "cross", settings))
    finish(fixed := Run.begin(tmp_path / "f", "cross", replace(settings, scheme="fixed", tau=2e-4)))
    assert adaptive.state.steps < fixed.state.steps / 10
    assert abs(adaptive.state.past[-1].c - fixed.state.past[-1].c).max() < 3e-3


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InpaintError, match=r"Cannot write .*file"):
        finish(Run.begin(tmp_path / "file", "cross", SMALL))
