import pikepdf
import pytest

from .builders import DRAW, HIDDEN, KINDS, add_page


@pytest.fixture
def make(tmp_path):
    def make(build=KINDS["group 4"], content=DRAW + HIDDEN, pages=1, save=None, **entries):
        pdf = pikepdf.new()
        for _ in range(pages):
            objects = build(pdf)
            add_page(pdf, content, entries, **(objects if isinstance(objects, dict) else {"A": objects}))
        pdf.save(tmp_path / "in.pdf", deterministic_id=not save, **(save or {}))
        return tmp_path / "in.pdf"

    return make


@pytest.fixture
def compose(tmp_path):
    """A file from a function that adds the pages."""

    def compose(build, name="in.pdf", **save):
        with pikepdf.new() as pdf:
            build(pdf)
            pdf.save(tmp_path / name, deterministic_id=True, **save)
        return tmp_path / name

    return compose
