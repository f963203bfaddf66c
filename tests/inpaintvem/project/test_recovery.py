import os
from dataclasses import replace
from pathlib import Path

import pytest

from inpaintvem.errors import InpaintError
from inpaintvem.project.archive import read_project
from inpaintvem.project.recovery import RecoverySlot, claim_abandoned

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
