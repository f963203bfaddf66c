import pytest

from inpaintvem.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, checks its exit status and gives its messages."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        code, said = main(line.split()), capsys.readouterr().err
        assert code == status and "unexpectedly" not in said, said
        return said

    return run


@pytest.fixture
def no_workers(monkeypatch):
    """Spares a batch the start of its processes."""
    monkeypatch.setattr("inpaintvem.batch.engine.runs_here", lambda *_: True)
