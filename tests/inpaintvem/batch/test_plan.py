from pathlib import Path

import pytest

from inpaintvem import InpaintError, SettingsError
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import plan


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(files, sources="in", output="out", mask=None, **options):
    for name in files.split():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    options = Options(mask=mask and Path(mask), **options)
    return plan([*map(Path, sources.split())], Path(output), options)


def pairs(tasks, attribute):
    found = {task.source.as_posix(): getattr(task, attribute) for task in tasks}
    return {source: path and path.as_posix() for source, path in found.items()}


def test_masks_pair_by_stem_in_any_case_format_and_normal_form():
    tasks = planned(
        "in/a.tif in/B.PNG in/\u00e9.jpg in/d.png in/notes.txt in/._a.tif m/a.png m/b_MASK.bmp m/e\u0301.png",
        mask="m",
    )
    assert pairs(tasks, "mask") == {
        "in/a.tif": "m/a.png",
        "in/B.PNG": "m/b_MASK.bmp",
        "in/\u00e9.jpg": "m/e\u0301.png",
        "in/d.png": None,
    }
    assert [task.source.name for task in tasks if task.problem] == ["d.png"]


@pytest.mark.parametrize("mask", [None, "in"])
def test_masks_beside_their_images_are_not_images(mask):
    tasks = planned("in/a.png in/a_mask.png in/a.jpg in/b.png in/c_mask.png", mask=mask)
    assert pairs(tasks, "mask") == {
        "in/a.png": "in/a_mask.png",
        "in/a.jpg": "in/a_mask.png",
        "in/b.png": None,
        "in/c_mask.png": None,
    }
    assert [task.source.name for task in tasks if task.ignored] == ["c_mask.png"]


def test_a_picture_of_a_mask_is_an_image():
    assert pairs(planned("in/death_mask.png m/death_mask.png", mask="m"), "mask") == {
        "in/death_mask.png": "m/death_mask.png"
    }


def test_one_mask_serves_all_even_from_among_them():
    tasks = planned("in/a.png in/b.png in/stamp.png", mask="in/stamp.png")
    assert pairs(tasks, "mask") == {"in/a.png": "in/stamp.png", "in/b.png": "in/stamp.png"}


def test_two_masks_for_one_image_are_not_guessed_between():
    tasks = planned("in/a.jpg in/b.tif m/a.png m/a.tif m/b.png m/b.tif", mask="m")
    assert "a.png and a.tif" in tasks[0].problem
    assert tasks[1].mask == Path("m/b.tif")


def test_a_tree_is_mirrored_without_its_own_masks_and_outputs():
    files = "in/p.png in/x/p.png in/x/y/q.jpg in/m/p.png in/m/q.png in/out/p.png"
    tasks = planned(files, output="in/out", mask="in/m", recursive=True)
    assert pairs(tasks, "output") == {
        "in/p.png": "in/out/p.png",
        "in/x/p.png": "in/out/x/p.png",
        "in/x/y/q.jpg": "in/out/x/y/q.png",
    }
    # Another folder's page of the same name must not lend its mask.
    assert pairs(tasks, "mask") == {
        "in/p.png": "in/m/p.png",
        "in/x/p.png": None,
        "in/x/y/q.jpg": "in/m/q.png",
    }
    assert len(planned(files, mask="in/m")) == 1


@pytest.mark.usefixtures("symbolic_links")
def test_a_link_back_up_the_tree_is_not_followed():
    Path("in/x").mkdir(parents=True)
    Path("in/x/loop").symlink_to("..")
    assert len(planned("in/a.png", detect=("rules",), recursive=True)) == 1


def test_no_two_images_share_an_output():
    tasks = planned("in/a.png in/a.jpg in/a.jpg.png in/a.TIF in/b.JPG in/c.jpg in/C.jpeg", detect=("rules",))
    assert pairs(tasks, "output") == {
        "in/a.png": "out/a.png",
        "in/a.jpg.png": "out/a.jpg.png",
        "in/a.jpg": "out/a.jpg-2.png",
        "in/a.TIF": "out/a.TIF",
        "in/b.JPG": "out/b.png",
        "in/c.jpg": "out/c.jpg.png",
        "in/C.jpeg": "out/C.jpeg.png",
    }
    tasks = planned("x/a.png y/a.png", "x/a.png y/a.png", detect=("rules",))
    assert pairs(tasks, "output") == {"x/a.png": "out/a.png", "y/a.png": "out/a-2.png"}


@pytest.mark.parametrize("output", ["in/a.png", "in", "m/a.png", "m", "link/a.png"])
def test_an_input_is_never_an_output(request, output):
    if output.startswith("link"):
        request.getfixturevalue("symbolic_links")
        Path("link").symlink_to("in")
    (task,) = planned("in/a.png m/a.png", "in/a.png", output, mask="m", overwrite=True)
    assert "never overwritten" in task.problem


def test_a_picture_in_a_foreign_format_is_reported():
    assert [bool(task.ignored) for task in planned("in/a.png in/b.heic", detect=("rules",))] == [False, True]


@pytest.mark.parametrize(
    ("request_", "error", "cause"),
    [
        ({"output": "in"}, SettingsError, "never overwritten"),
        ({"output": "out.png"}, SettingsError, "must be a folder"),
        ({"sources": "in/a.png", "output": "a.jpg"}, SettingsError, "lossless"),
        ({"sources": "tree"}, InpaintError, "--recursive"),
        ({"mask": "nowhere"}, InpaintError, "nowhere does not exist"),
    ],
)
def test_a_request_that_cannot_work_is_refused_whole(request_, error, cause):
    with pytest.raises(error, match=cause):
        planned("in/a.png tree/x/a.png", **request_)
