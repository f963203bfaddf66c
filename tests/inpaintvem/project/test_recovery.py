import errno
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from inpaintvem.errors import InpaintError
from inpaintvem.project.recovery import RecoverySlot, claim_abandoned
from inpaintvem.project.storage import read_project

PROJECT = read_project(Path(__file__).with_name("version1.ivem"))


def test_a_copy_is_offered_only_once_its_owner_has_gone_and_to_one_taker(tmp_path):
    owner = RecoverySlot(tmp_path)
    owner.save(PROJECT)
    assert claim_abandoned(tmp_path) is None
    owner.release()
    taken = claim_abandoned(tmp_path)
    assert taken.path == owner.path
    assert claim_abandoned(tmp_path) is None
    taken.discard()
    assert list(tmp_path.iterdir()) == []


def test_the_newest_copy_comes_first(tmp_path):
    for name, saved_at in (("old", 1000), ("new", 3000), ("middle", 2000)):
        slot = RecoverySlot(tmp_path)
        slot.save(replace(PROJECT, name=name))
        os.utime(slot.path, (saved_at, saved_at))
        slot.release()
    for name in ("new", "middle", "old"):
        slot = claim_abandoned(tmp_path)
        assert read_project(slot.path).name == name
        slot.discard()


def test_an_unusable_folder_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InpaintError, match="Cannot write in"):
        RecoverySlot(tmp_path / "file" / "recovery").save(PROJECT)


def test_only_the_page_that_changed_is_written_again(tmp_path):
    project = read_project(Path(__file__).with_name("version2.ivem"))
    slot = RecoverySlot(tmp_path)
    slot.save(project)
    first = slot.path.stat().st_ino
    trimmed = replace(project.pages[0], repairs=project.pages[0].repairs[:1])
    slot.save(replace(project, pages={0: trimmed}, keep_tones=True))
    (page,) = tmp_path.glob("*.page")
    assert slot.path.stat().st_ino == first
    assert read_project(page).source is None
    slot.release()
    taken = claim_abandoned(tmp_path)
    recovered = taken.read()
    assert (len(recovered.pages[0].repairs), recovered.keep_tones, recovered.source.page_count) == (
        1,
        True,
        1,
    )
    taken.discard()
    assert list(tmp_path.iterdir()) == []
    for each in (project, recovered):
        each.source.close()


def test_without_locks_a_copy_is_offered_once_its_process_has_ended(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    owner = RecoverySlot(tmp_path)
    owner.save(PROJECT)
    assert claim_abandoned(tmp_path) is None
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    lock = owner.path.with_suffix(".lock")
    lock.write_text(lock.read_text().replace(str(os.getpid()), str(ended.pid), 1))
    taken = claim_abandoned(tmp_path)
    assert taken.read().name == PROJECT.name
    for slot in (taken, owner):
        slot.discard()
