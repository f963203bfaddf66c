import re

import pytest

from inpaintvem import engines
from inpaintvem.cli import main


def test_without_petsc_the_doctor_says_how_to_get_it_and_fails_only_on_request(monkeypatch, capsys):
    monkeypatch.setattr(engines, "find_spec", lambda name: None)
    assert main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert re.search(r"^ok +Libraries +numpy \d", report, re.MULTILINE)
    assert re.search(r"^missing +PETSc", report, re.MULTILINE)
    assert "packaging/setup-petsc" in report
    assert main(["doctor", "--require-mpi"]) == 1


@pytest.mark.mpi
def test_the_doctor_tries_two_real_ranks(capsys):
    assert main(["doctor"]) == 0
    assert re.search(r"PETSc 3\.\d+\.\d+ ran on 2 ranks", capsys.readouterr().out)


@pytest.mark.mpi
def test_a_broken_petsc_is_reported_with_its_cause(tmp_path, monkeypatch, capsys):
    (tmp_path / "petsc4py.py").write_text("raise ImportError('libpetsc.so is gone')")
    monkeypatch.syspath_prepend(tmp_path)
    assert main(["doctor", "--require-mpi"]) == 1
    assert "could not start (ImportError: libpetsc.so is gone)" in " ".join(capsys.readouterr().out.split())
