import numpy as np
import pytest
from PIL import Image

from inpaintvem.advection.checkpoint import read_checkpoint
from inpaintvem.advection.folder import RunFolder
from inpaintvem.advection.pictures import read_picture
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.cli import main

QUICK = ["--cells", "12", "--gamma", "0.07", "--until", "0.005", "--frames", "1"]


@pytest.fixture
def advect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: (main(["advect", "-o", "out", *arguments]), capsys.readouterr().err)


def names(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def test_every_option_reaches_the_run_and_every_output_is_written(advect, tmp_path):
    chosen = {"mesh": "tri", "cells": 6, "order": 3, "peclet": 20.0, "gamma": 0.1, "until": 0.002}
    chosen |= {"scheme": "fixed", "tau": 0.001, "tolerance": 0.01, "seed": 3, "frames": 1}
    status, said = advect("spinodal", *(f"--{name}={value}" for name, value in chosen.items()))
    assert (status, said[:28]) == (0, "Reached t = 0.002 in 2 steps")
    assert read_checkpoint(tmp_path / "out/checkpoint.zip").settings == AdvectionSettings(**chosen)
    assert names(tmp_path / "out") == {
        *("animation.gif", "checkpoint.zip", "history.csv", "series.pvd"),
        *("snapshots/0000_t0.png", "snapshots/0001_t0.002.png"),
        *("fields/0000_t0.vtu", "fields/0001_t0.002.vtu"),
    }


def test_an_image_is_the_start(advect, tmp_path):
    white = np.ones((64, 64), bool)
    white[8:28, 8:28] = False
    Image.fromarray(white).save("[bold]é.png")
    assert advect("[bold]é.png", *QUICK)[0] == 0
    first = read_picture(tmp_path / "out/snapshots/0000_t0.png")
    assert first[144, 144] < 10
    assert min(first[368, 144], first[144, 368]) > 245


def test_an_earlier_run_is_replaced_only_when_asked_and_other_files_stay(advect, tmp_path):
    advect("cross", *QUICK, "--frames", "3")
    (tmp_path / "out/snapshots/mine.png").touch()
    before = names(tmp_path / "out")
    status, said = advect("spinodal", *QUICK)
    assert (status, "--overwrite" in said) == (1, True)
    assert advect("missing.png", *QUICK, "--overwrite")[0] == 1
    assert "would be lost" in advect("out/snapshots/0000_t0.png", *QUICK, "--overwrite")[1]
    assert names(tmp_path / "out") == before
    assert advect("spinodal", *QUICK, "--overwrite")[0] == 0
    assert names(tmp_path / "out/snapshots") == {"0000_t0.png", "0001_t0.005.png", "mine.png"}
    assert (tmp_path / "out/history.csv").read_text().count("\n0,") == 1


def test_an_interrupted_run_goes_on_with_the_same_command_and_resume(advect, tmp_path, monkeypatch):
    command, record = ["cross", *QUICK, "--scheme", "fixed", "--tau", "5e-5"], RunFolder.record

    def interrupt(folder, reading, sync=False):
        if reading.step == 60:
            raise KeyboardInterrupt
        record(folder, reading, sync)

    with monkeypatch.context() as patch:
        patch.setattr(RunFolder, "record", interrupt)
        status, said = advect(*command)
    assert (status, "--resume" in said) == (130, True)
    status, said = advect(*command, "--resume")
    assert (status, said.splitlines()[0]) == (0, "Resuming at t = 0.0025, step 50.")
    assert np.loadtxt("out/history.csv", delimiter=",", skiprows=1)[:, 0].tolist() == list(range(101))


def test_a_mesh_too_coarse_for_the_interface_is_warned_of(advect):
    assert "calls for about 100 cells" in advect("cross", *QUICK, "--gamma", "0.01")[1]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "Name the start"),
        ([""], 2, "empty"),
        (["crosss"], 2, "cross, spinodal or an image"),
        (["cross", "--until", "-1"], 2, "until"),
        (["cross", "--solver", "lu"], 2, "solver"),
        (["cross", "--resume", "--overwrite"], 2, "not both"),
        (["missing.png"], 1, "missing.png"),
        (["--resume"], 1, "checkpoint.zip"),
    ],
)
def test_wrong_input_is_explained_and_writes_nothing(advect, tmp_path, arguments, status, message):
    outcome = advect(*arguments)
    assert (outcome[0], message in outcome[1]) == (status, True)
    assert not (tmp_path / "out").exists()
