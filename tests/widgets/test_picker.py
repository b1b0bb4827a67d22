import pytest

import densiwidget as dw
from densiwidget.widgets.checklist import Checklist
from densiwidget.widgets.upload import Upload
from tests.widgets.reading import first, press, text


@pytest.fixture
def picker():
    picker = dw.explore()
    yield picker
    picker.close()


def upload(picker, name, content, piece=16, size=None):
    for start in range(0, len(content) or 1, piece):
        about = {"name": name, "size": size or len(content), "start": start}
        first(picker, Upload)._handle_custom_msg(
            about, [memoryview(content[start : start + piece])]
        )


def test_the_ticked_columns_of_an_example_choose_the_explorer(picker):
    press(picker, "marks")
    opened = [picker.explorer]
    for ticked in ([0, 2], [0, 2, 3]):
        first(picker, Checklist).value = ticked
        opened.append(picker.explorer)
    assert list(map(type, opened)) == [dw.DensityExplorer, dw.ContourExplorer, dw.GraphExplorer]
    assert picker.explorer.model.fit.nodes == tuple(picker.data.columns[[0, 2, 3]])
    assert [explorer.comm is None for explorer in opened] == [True, True, False]


def test_an_upload_is_read_as_its_file_would_be_with_its_notes(picker):
    content = "Name;Größe\nA;1,5\nB;2,25\nC;4,0\nD;?x\nE;7,5\nF;3,5\nG;2,0".encode("utf-8-sig")
    upload(picker, "<b>.csv", content)
    assert picker.explorer.model.fit.data.points[:, 0].tolist() == [1.5, 2.25, 4, 7.5, 3.5, 2]
    assert "<b>.csv" in text(picker)
    assert "'?x'" in text(picker)


def test_a_refused_upload_keeps_what_was_showing(picker):
    press(picker, "buffalo")
    explorer = picker.explorer
    upload(picker, "huge.csv", b"", size=10**9)
    assert "'huge.csv' has 1,000 MB, and an upload may have 250" in text(picker)
    upload(picker, "empty.csv", b"")
    assert "empty" in text(picker)
    assert picker.explorer is explorer


def test_a_column_with_no_density_says_why(picker):
    press(picker, "penguins")
    first(picker, Checklist).value = [0]
    assert picker.explorer is None
    assert "These are categories" in text(picker)


def test_the_ticks_follow_the_explorers_own_menu():
    picker = dw.explore()
    press(picker, "faithful")
    explorer = picker.explorer
    press(explorer, "waiting")
    assert (first(picker, Checklist).value, picker.explorer) == ([1], explorer)
    picker.close()
