import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest
from PIL import Image

from inpaintvem.batch.engine import run_batch
from inpaintvem.batch.events import Advance, Outcome
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import plan
from inpaintvem.files.atomic import atomic_write
from inpaintvem.settings import Settings

ENDLESS = Settings(preset="paper", cells=16, steps=10**7)


def add_page(folder, name, damaged=True, shift=0):
    """A bar with a gap in it, and its mask. An undamaged page spares its worker the loading of the solver."""
    white, mask = np.ones((32, 48), bool), np.zeros((32, 48), bool)
    white[8 + shift : 14 + shift] = False
    mask[:, 20:25] = damaged
    folder.mkdir(exist_ok=True)
    Image.fromarray(white | mask).save(folder / f"{name}.png")
    Image.fromarray(mask).save(folder / f"{name}_mask.png")


def batch(folder, output, cancel=None, **choices):
    options = Options(**choices)
    return run_batch(plan([folder], output, options), options, cancel)


def outcomes(events):
    return {event.task.source.stem: event for event in events if isinstance(event, Outcome)}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def command(*arguments):
    return subprocess.Popen(
        [sys.executable, "-m", "inpaintvem", "inpaint", *arguments],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def test_each_failure_costs_one_file(tmp_path):
    source, output = tmp_path / "in", tmp_path / "out"
    for name in ("corrupt", "done", "good", "unmasked"):
        add_page(source, name, damaged=False)
    (source / "corrupt.png").write_bytes((source / "corrupt.png").read_bytes()[:50])
    (source / "unmasked_mask.png").unlink()
    output.mkdir()
    (output / "done.png").write_bytes(b"precious")
    found = outcomes(batch(source, output, jobs=2))
    assert found.pop("good").status == "copied"
    assert {name: name in outcome.error for name, outcome in found.items()} == dict.fromkeys(
        ("corrupt", "done", "unmasked"), True
    )
    assert contents(output).keys() == {"done.png", "good.png"}
    assert contents(output)["done.png"] == b"precious"
    assert not multiprocessing.active_children()


def test_a_dead_worker_fails_its_file_alone(tmp_path):
    for name in "abc":
        add_page(tmp_path / "in", name, damaged=name == "b")
    events = []
    for event in batch(tmp_path / "in", tmp_path / "out", jobs=1, settings=ENDLESS):
        events.append(event)
        if isinstance(event, Advance) and event.index == 1:
            for worker in multiprocessing.active_children():
                worker.kill()
    found = outcomes(events)
    assert [found[name].status for name in "abc"] == ["copied", "failed", "copied"]
    assert "worker process" in found["b"].error


@pytest.mark.parametrize("names", ["a", "abc"])
def test_cancelling_leaves_no_output_and_no_worker(tmp_path, names):
    for name in names:
        add_page(tmp_path / "in", name)
    cancel = threading.Event()
    for event in batch(tmp_path / "in", tmp_path / "out", cancel, settings=ENDLESS):
        assert isinstance(event, Advance)
        cancel.set()
    assert not (tmp_path / "out").exists()
    assert not multiprocessing.active_children()


def first_outcome(process):
    """On a busy machine, lines of progress come before it."""
    return next(line for line in process.stderr if line.startswith("["))


def test_a_killed_batch_resumes_to_the_same_outputs(tmp_path):
    source, whole, resumed = tmp_path / "in", tmp_path / "whole", tmp_path / "resumed"
    for number in range(24):
        add_page(source, f"p{number:02}", shift=number // 2)
        assert outcomes(batch(source / f"p{number:02}.png", whole))[f"p{number:02}"].status == "restored"

    with command(source, "-o", resumed, "--jobs", "1") as process:
        assert "Restored" in first_outcome(process)
        process.kill()
        process.stderr.read()  # ends only when the orphaned worker has gone too
    (resumed / "p23.png").unlink(missing_ok=True)
    cut_short = atomic_write(resumed / "p23.png")  # as a kill in the middle of a write leaves it
    with cut_short.__enter__() as file:  # closed, as by the kill: Windows deletes no open file
        file.write(b"half")

    found = outcomes(batch(source, resumed, jobs=2, skip_existing=True))
    assert (found["p00"].status, found["p23"].status) == ("skipped", "restored")
    assert contents(resumed) == contents(whole)


@pytest.mark.skipif(sys.platform == "win32", reason="signals a process group")
def test_ctrl_c_ends_quietly_with_a_report(tmp_path):
    for name in "ab":
        add_page(tmp_path / "in", name, damaged=name == "b")
    endless = ["--preset", "paper", "--cells", "16", "--steps", "10000000"]
    report = tmp_path / "report.json"
    with command(tmp_path / "in", "-o", tmp_path / "out", "--report", report, *endless) as process:
        assert "Copied" in first_outcome(process)
        children = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        messages = process.stderr.read()
    assert process.returncode == 130
    assert "--skip-existing" in messages
    assert "Traceback" not in messages
    assert [entry["status"] for entry in json.loads(report.read_text())["files"]] == ["copied", "unfinished"]
    assert children and not any(map(is_working, children))


def is_working(process):
    try:
        return "--multiprocessing-fork" in process.cmdline()
    except psutil.Error:
        return False
