import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inpaintvem.batch.overlap import Overlap
from inpaintvem.batch.pages import chosen_pages, name_pages
from inpaintvem.errors import SettingsError


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        (None, [1, 2, 3, 4, 5]),
        ("4, 1 - 2,2", [1, 2, 4]),
        ("4-", [4, 5]),
        ("3–999999999", [3, 4, 5]),
        ("9", []),
    ],
)
def test_pages_are_chosen_as_written(text, numbers):
    assert [index + 1 for index in chosen_pages(text, 5)] == numbers


@pytest.mark.parametrize("text", ["", "0", "3-1", "1,,2", "-2", "1-2-3", "one", "1.5", "1 2", "9" * 5000])
def test_other_text_is_refused(text):
    with pytest.raises(SettingsError, match="pages must be"):
        chosen_pages(text, 5)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.sets(st.integers(0, 20), min_size=1))
def test_pages_can_be_asked_for_as_they_are_named(indices):
    assert chosen_pages(name_pages(indices).partition(" ")[2], 21) == sorted(indices)


def test_the_next_page_is_read_while_this_one_is_in_hand_and_no_more():
    asked = [threading.Event() for _ in range(4)]
    with Overlap(threaded=True) as overlap:
        pages = overlap.read_ahead(lambda index: asked[index].set() or index, range(4))
        assert next(pages) == 0 and asked[1].wait(30) and not asked[2].is_set()
        assert list(pages) == [1, 2, 3]


@pytest.mark.parametrize("threaded", [False, True])
def test_a_failure_of_the_last_write_is_not_lost(threaded):
    with pytest.raises(ZeroDivisionError), Overlap(threaded) as overlap:
        overlap.write_behind(lambda: 1 / 0)
