import os
import threading

import numpy as np
import psutil
import pytest
from PIL import Image
from PySide6.QtCore import Qt

from c1vem.engine import EmbeddedEngine
from inpaintvem.advection.folder import Reading
from inpaintvem.advection.pictures import PALETTE, read_picture
from inpaintvem.advection.run import Run
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.gui import dialogs
from inpaintvem.gui.advection import live
from inpaintvem.gui.advection import tab as tab_module
from inpaintvem.gui.advection.form import Form
from inpaintvem.gui.advection.live import MOST_POINTS, Trace
from inpaintvem.gui.preferences import Preferences

PATIENCE = 240_000  # ms; the first test may have to compile the solver


@pytest.fixture
def tab(qtbot, tmp_path):
    tab = tab_module.AdvectionTab(Preferences(tmp_path))
    qtbot.addWidget(tab)
    enter(tab.form, cells=12, gamma="0.07", until="0.2", frames=2)
    tab.resize(1100, 700)
    tab.show()
    yield tab
    tab.shut_down()


def enter(form, **values):
    for name, value in values.items():
        field = form.fields[name]
        if hasattr(field, "findData"):
            field.setCurrentIndex(field.findData(value))
        else:
            (field.setText if isinstance(value, str) else field.setValue)(value)
            field.editingFinished.emit()


def wait(qtbot, condition):
    qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)


def run_to_the_end(qtbot, tab):
    qtbot.mouseClick(tab.run_button, Qt.MouseButton.LeftButton)
    wait(qtbot, tab.run_button.isEnabled)


def start_an_endless_run(qtbot, tab):
    enter(tab.form, scheme="fixed", until="1000", frames=2000)
    tab.run_button.click()
    wait(qtbot, lambda: tab.report and tab.report.reading.step > 0)


def drawn(tab):
    image = tab.field.grab(tab.field.square().toRect()).toImage()
    pixels = np.array(image.constBits()).reshape(image.height(), image.width(), 4)
    return pixels[..., 2::-1].astype(int)


def test_a_run_shows_what_the_command_computes_and_the_slider_goes_back(qtbot, tab, tmp_path):
    run_to_the_end(qtbot, tab)
    same = Run.begin(tmp_path / "same", "cross", AdvectionSettings(cells=12, gamma=0.07, until=0.2, frames=2))
    readings = list(same.advance(EmbeddedEngine()))
    assert tab.status.text().startswith(f"Finished at t = 0.2, step {same.state.steps}")
    assert np.array_equal(tab.field.picture, same.picture())
    assert tab.energy.curve.getData()[1].tolist() == [reading.energy for reading in readings]
    assert tab.mass.curve.getData()[1][-1] == readings[-1].mass - readings[0].mass

    qtbot.keyClick(tab.slider, Qt.Key.Key_Left)
    assert tab.clock.text() == "t = 0.1"
    assert np.array_equal(tab.field.picture, read_picture(same.folder.picture(2, 0.1)))
    qtbot.keyClick(tab.slider, Qt.Key.Key_Home)
    assert tab.energy.value.text() == f"{readings[0].energy:.5g}"


def test_it_is_the_windows_third_tab_and_takes_a_dropped_image(user, save, truth, tmp_path):
    user.window.tabs.setCurrentIndex(2)
    tab = user.window.findChild(tab_module.AdvectionTab)
    enter(tab.form, cells=12, gamma="0.07", until="0.001", frames=1)
    user.drop(save("bars.png", truth))
    user.click("Run")
    wait(user.qtbot, lambda: tab.status.text().startswith("Finished"))
    user.answers.append(tmp_path / "figures")
    tab.export_history()
    wait(user.qtbot, tab.export_button.isEnabled)
    masses = np.loadtxt(tmp_path / "figures.csv", delimiter=",", skiprows=1)[:, 3]
    assert masses == pytest.approx(1 - 2 * (~truth).sum() / 96**2, abs=0.06)


def test_the_start_is_shown_upright_with_the_velocity_over_it(qtbot, tab, tmp_path):
    Image.fromarray(np.repeat([[255], [0]], 20, axis=0).repeat(40, axis=1).astype(np.uint8)).save(
        path := tmp_path / ("top.png" if os.name == "nt" else "<b>top.png")  # Windows allows no < in a name
    )
    assert not tab.take([tmp_path / "book.ivem"])
    assert tab.take([path])
    wait(qtbot, lambda: tab.field.picture is not None and tab.field.picture[0, 0] == 255)
    with_arrows = drawn(tab)
    tab.velocity.click()
    without = drawn(tab)
    assert np.array_equal([without[3, 3], without[-3, 3]], PALETTE[[255, 0]])
    rows, columns = np.nonzero((with_arrows != without).any(axis=2))
    assert 0.35 < np.hypot(rows / len(without) - 0.5, columns / len(without) - 0.5).max() < 0.43
    assert tab.form.request().start == path


def test_pause_holds_the_run_and_stop_ends_it(qtbot, tab):
    start_an_endless_run(qtbot, tab)
    assert not tab.form.isEnabled()
    tab.pause_button.click()

    def rests():
        rows = tab.folder.history.read_text().count("\n")
        qtbot.wait(150)
        return tab.folder.history.read_text().count("\n") == rows == tab.report.reading.step + 2

    wait(qtbot, rests)
    held = tab.report.reading.step
    tab.slider.setValue(tab.slider.maximum())
    assert tab.slider.value() == len(tab.report.snapshots) - 1 < tab.slider.maximum()
    assert (tab.status.text()[:6], tab.pause_button.text()) == ("Paused", "Resume")

    tab.pause_button.click()
    wait(qtbot, lambda: tab.report.reading.step > held + 1)
    tab.pause_button.click()
    tab.stop_button.click()
    wait(qtbot, tab.run_button.isEnabled)
    assert tab.status.text().startswith("Stopped")
    assert tab.export_button.isEnabled()


def test_closing_in_mid_run_leaves_no_thread_and_no_files(qtbot, tab):
    start_an_endless_run(qtbot, tab)
    folder = tab.folder.path
    tab.shut_down()
    assert not folder.exists()
    assert "inpaintvem-worker" not in [thread.name for thread in threading.enumerate()]


def test_exports(qtbot, tab, tmp_path, monkeypatch):
    monkeypatch.setattr(dialogs, "choose_target", lambda *arguments: tmp_path / arguments[3])
    monkeypatch.setattr(dialogs, "choose_folder", lambda *_: tmp_path)
    run_to_the_end(qtbot, tab)
    tab.slider.setValue(2)
    for action in [*tab.export_button.menu().actions(), tab.export_button.menu().actions()[-1]]:
        action.trigger()
        wait(qtbot, tab.export_button.isEnabled)
    assert np.array_equal(read_picture(tmp_path / "cross-advection-t0.1.png"), tab.field.picture)
    assert (tmp_path / "cross-advection.gif").read_bytes() == tab.folder.animation.read_bytes()
    assert (tmp_path / "cross-advection.csv").read_bytes() == tab.folder.history.read_bytes()
    for name in ("cross-advection", "cross-advection-2"):
        copy = Run.resume(tmp_path / name)
        assert (copy.state.time, len(copy.folder.files())) == (0.2, 12)


def test_a_long_run_is_not_discarded_unasked_until_it_is_exported(qtbot, tab, tmp_path, monkeypatch):
    monkeypatch.setattr(tab_module, "_WORTH_KEEPING_SECONDS", 1e-6)
    monkeypatch.setattr(dialogs, "ask", lambda *_: None)
    monkeypatch.setattr(dialogs, "choose_folder", lambda *_: tmp_path)
    run_to_the_end(qtbot, tab)
    report, closed = tab.report, []
    tab.run_button.click()
    tab.ask_to_close(lambda: closed.append("early"))
    assert tab.report is report
    tab.export_everything()
    wait(qtbot, tab.export_button.isEnabled)
    tab.ask_to_close(lambda: closed.append("exported"))
    assert closed == ["exported"]


@pytest.mark.parametrize(("text", "named"), [("", "Péclet"), ("1,000", "Péclet"), ("-1", "peclet")])
def test_a_bad_entry_is_explained_and_nothing_runs(tab, text, named):
    enter(tab.form, peclet=text)
    tab.run_button.click()
    assert tab.banner.isVisible()
    assert named in tab.banner.message.text()
    assert tab.folder is None


def test_an_unreadable_image_is_explained(qtbot, tab, tmp_path):
    (path := tmp_path / "broken.png").write_text("not a picture")
    tab.take([path])
    run_to_the_end(qtbot, tab)
    assert "broken.png" in tab.banner.message.text()
    assert not tab.export_button.isEnabled()


def test_the_form_is_remembered_and_takes_a_decimal_comma(qtbot, tab):
    enter(tab.form, gamma=" 0,025", mesh="cvt", scheme="fixed", tau="1e-3")
    tab.form.remember()
    qtbot.addWidget(again := Form(tab.preferences))
    assert again.request().settings == AdvectionSettings(
        mesh="cvt", cells=12, gamma=0.025, until=0.2, scheme="fixed", tau=1e-3, frames=2
    )


def test_the_trace_of_the_papers_half_million_steps_stays_small_and_even():
    trace = Trace()
    for step in range(500_002):
        trace.add(Reading(step, step, 1, 0, 0, 0, 0))
    times = trace.points()[:, 0]
    assert MOST_POINTS / 2 <= len(times) <= MOST_POINTS
    assert (times[0], times[-1]) == (0, 500_001)
    assert len(set(np.diff(times[:-1]))) == 1


def test_reports_do_not_queue_up_behind_a_window_that_shows_none(tmp_path, monkeypatch):
    monkeypatch.setattr(live, "_REPORT_SECONDS", 0)
    request = live.Request("cross", AdvectionSettings(cells=4, scheme="fixed", until=2e-4, frames=1))
    assert [report.reading.step for report in live.follow(request, tmp_path, live.Controls())] == [0, 10]


@pytest.mark.mpi
def test_a_run_on_ranks_stops_and_leaves_no_process(qtbot, tab):
    before = set(psutil.Process().children(recursive=True))
    tab.form.solver.setCurrentText("bjacobi")
    tab.form.ranks.setValue(2)
    start_an_endless_run(qtbot, tab)
    ranks = set(psutil.Process().children(recursive=True)) - before
    assert len(ranks) >= 2
    tab.stop_button.click()
    wait(qtbot, tab.run_button.isEnabled)
    assert not [rank for rank in ranks if rank.is_running() and rank.status() != psutil.STATUS_ZOMBIE]


def test_a_long_run_tells_its_time_left(qtbot, tab):
    enter(tab.form, scheme="fixed", until="0.1", frames=20)
    tab.run_button.click()
    wait(qtbot, lambda: tab.status.text().endswith(" left") or tab.run_button.isEnabled())
    assert "about" in tab.status.text()
