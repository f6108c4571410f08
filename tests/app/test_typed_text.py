"""What is typed in the formula box is part of the document, whether or not it can be read."""

import shutil

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import mbsviz
from driving import Answer, field
from mbsviz.cli import main
from mbsviz.model.stored.scene import load_scene

POINTS = [[-4, -3], [4, -3], [0, 5]]
BROKEN = "a = 2\n(x - a^2 + y^2\nx + y\n3 - x"


def typing(d, text):
    box = d.find("formulas")
    box.setFocus()
    box.selectAll()
    for letter in text:
        QTest.keyClick(box, Qt.Key.Key_Return if letter == "\n" else letter)
    d.solved()
    return box


def with_functions(drive):
    d = drive(POINTS)
    d.find("problem").setCurrentText("Functions")
    return d


def test_text_with_a_mistake_is_saved_asked_about_and_outlives_a_click(drive, questions, tmp_path):
    d = with_functions(drive)
    d.window.save(path := tmp_path / "a.mbs")
    box = typing(d, BROKEN)
    d.click([60, 300])
    assert box.toPlainText() == BROKEN and d.parts.side.formulas.mistake.isVisible()
    questions.answers.append(Answer.Save)
    assert d.window.close() and questions.asked == ["Save the changes to a.mbs?"]
    again = drive()
    again.window.open(path)
    assert again.find("formulas").toPlainText() == BROKEN
    assert "never closed" in again.parts.side.formulas.mistake.text()


def test_the_fragment_before_a_mistake_is_no_answer(drive, tmp_path, capsys):
    d = with_functions(drive)
    typing(d, BROKEN)
    d.window.save(path := tmp_path / "a.mbs")
    assert main(["solve", str(path)]) == 1 and "with a mistake" in capsys.readouterr().err
    with pytest.raises(mbsviz.InputError, match="with a mistake"):
        mbsviz.draw(path)


def test_a_mistake_alone_is_an_edit_that_is_undone_and_recovered(drive, own_home):
    d = drive(functions="a = 1; (x - a)^2")
    d.find("formulas").setFocus()
    d.keys("Ctrl+End")
    QTest.keyClicks(box := d.find("formulas"), " + (")
    assert d.window.isWindowModified() and not d.find("param_a").isEnabled()
    d.keys("Ctrl+Z")
    assert box.toPlainText() == "a = 1; (x - a)^2" and d.find("param_a").isEnabled()
    d.act("redo")
    assert box.textCursor().atEnd()
    d.until(lambda: d.parts.documents.recovery.path.exists())
    shutil.copy(d.parts.documents.recovery.path, own_home / "recovery" / "crashed.mbs")
    other = drive()
    field(other.parts.banners.shown["recovery"], "Restore").click()
    assert other.find("formulas").toPlainText() == "a = 1; (x - a)^2 + ("


def test_typing_over_everything_can_be_undone_at_once(drive):
    d = with_functions(drive)
    typing(d, "x^2 + y^2")
    box = typing(d, "7")
    d.keys("Ctrl+Z")
    assert box.toPlainText() == "x^2 + y^2"


@pytest.mark.parametrize("text", ["x^4 + y^2; 1 - x", BROKEN])
def test_formulas_stay_in_a_scene_that_shows_its_points(drive, tmp_path, text):
    d, path = with_functions(drive), tmp_path / "a.mbs"
    typing(d, text)
    d.find("problem").setCurrentText("Points")
    for _ in range(2):
        d.window.save(path)
        d.window.open(path)
    assert d.window.points.tolist() == POINTS == mbsviz.load(path).tolist()
    d.find("problem").setCurrentText("Functions")
    assert d.find("formulas").toPlainText() == text


def test_after_a_lesson_the_box_holds_the_users_own_formulas(drive):
    d = with_functions(drive)
    box = typing(d, "x^4 + y^2")
    d.act("lesson_3")
    assert box.toPlainText() != "x^4 + y^2" and d.canvas.hasFocus()
    d.act("leave_lesson")
    assert box.toPlainText() == "x^4 + y^2"


def test_a_save_asks_before_it_replaces_another_windows_changes(drive, questions, tmp_path):
    first, second, path = drive(POINTS), drive(), tmp_path / "a.mbs"
    first.window.save(path)
    second.window.open(path)
    for d, clicks in (first, 1), (second, 2):
        for k in range(clicks):
            d.click([40, 300 + 40 * k])
            d.act("select_none") if d.selection else None
    first.act("save")
    first.act("save")
    assert questions.asked == []
    questions.answers += Answer.Cancel, Answer.Save, Answer.Yes
    second.act("save")
    assert load_scene(path).subject.n == 4 and second.window.isWindowModified()
    questions.paths.append(tmp_path / "b.mbs")
    second.act("save")
    assert (load_scene(path).subject.n, load_scene(tmp_path / "b.mbs").subject.n) == (4, 5)
    second.window.save(path)
    first.act("save")
    assert load_scene(path).subject.n == 4 and len(questions.asked) == 3
