"""Making a lesson in the window."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtTest import QTest

from driving import Answer, field
from exact import lopsided
from mbsviz.model.lessons.draft import Draft
from mbsviz.render.prose.formulas import can_be_set, open_lesson

MODEL = Path(__file__).parents[1] / "model"
COMMENTED = """# For Tuesday
version = 3
title = "Mine"  # short

[scene]
sample = "comet"  # the usual
s = 0.5

# The opening
[[step]]
title = "One"  # keep it short
text = '''
[[step]] is no heading here.
'''

# The middle
[[step]]
title = "Two"
text = "Words."
[step.params]
momentum = 0.5  # low
"""


def write(d, key, text):
    box = d.find(f"page_{key}")
    box.setFocus()
    QTest.keyClicks(box, text)


def press(d, name):
    field(d.parts.lesson_editor.panel, name).click()
    d.solved()


def titles(d):
    return [step.title for step in d.parts.lesson_editor.document.lesson().steps]


def with_pages(d, *names):
    d.act("new_lesson")
    for name in names:
        d.act("add_page")
        write(d, "title", name)
    return d.parts.lesson_editor


@pytest.fixture
def editing(drive, tmp_path):
    (path := tmp_path / "mine.toml").write_text(COMMENTED)
    d = drive()
    d.parts.teaching.start(str(path))
    d.act("edit_lesson")
    return d


def test_a_page_is_written_set_and_saved(drive, questions, tmp_path):
    d = drive(lopsided(0))
    assert not d.parts.commands.actions["add_page"].isVisible()
    editor = with_pages(d, "<b>Mine</b>")
    assert not d.session.view.layers & {"lower", "trail", "magnifier"}
    write(d, "text", r"It's $\nabla f$")
    write(d, "ask", "How many?")
    write(d, "answer", "Just ")
    d.solved()
    editor.panel.numbers_menu.aboutToShow.emit()
    next(a for a in editor.panel.numbers_menu.actions() if "many points\t" in a.text()).trigger()
    previews = {key: box.preview.toPlainText() for key, box in editor.panel.fields.items()}
    assert (previews["text"], previews["answer"]) == ("It's \ufffc", f"Just {len(lopsided(0))}")
    questions.paths.append(tmp_path / "a.toml")
    d.keys("Ctrl+S")
    (page,) = open_lesson(str(tmp_path / "a.toml")).steps
    assert (page.title, page.text, page.answer) == ("<b>Mine</b>", r"It's $\nabla f$", "Just {{n}}")
    assert np.array_equal(page.subject().points, lopsided(0))


def test_pages_are_moved_copied_and_deleted_with_undo(drive):
    d = drive()
    with_pages(d, "A", "B", "C")
    seen = [titles(d)]
    for name in "Move the page up", "Copy the page", "Move the page down", "Delete the page":
        press(d, name)
        seen.append(titles(d))
    assert ["".join(order) for order in seen] == ["ABC", "ACB", "ACCB", "ACBC", "ACB"]
    for expected in seen[-2::-1]:
        d.keys("Ctrl+Z")
        assert titles(d) == expected
    d.keys("Ctrl+Shift+Z")
    assert titles(d) == seen[1]


def test_another_view_is_added_after_the_last_page(drive):
    d = drive()
    editor = with_pages(d, "A", "B")
    editor.panel.pages.setFocus()
    d.act("sample_horn")
    assert editor.page is None and d.session.subject.d == 3
    d.canvas.setFocus()
    press(d, "Add this view as a page")
    assert [page.step.keys["sample"] for page in editor.document.pages()] == ["comet"] * 2 + [
        "horn"
    ]


@pytest.mark.parametrize("then", ["Ctrl+S", "PgDown", "F5", "Ctrl+N"])
def test_a_point_that_is_added_on_a_page_is_kept(editing, then):
    d, count = editing, editing.session.subject.n
    d.canvas.setFocus()
    d.keys("N", then)
    d.parts.lesson_editor.show_page(0)
    assert d.session.subject.n == count + 1


def test_a_mistake_is_named_kept_and_never_saved(drive, tmp_path):
    d = drive()
    editor = with_pages(d, "A", "B")
    write(d, "text", "So $x^")
    assert "not closed" in d.find("page_mistake").text()
    editor.show_page(0)
    assert not editor.save() and "Mend page 2" in d.messages()
    assert d.find("page_text").toPlainText() == "So $x^"
    d.keys("F5")
    assert "not closed" in d.find("lesson_text").toPlainText()


def test_comments_survive_and_move_with_their_page(editing, tmp_path):
    d, editor = editing, editing.parts.lesson_editor
    write(d, "title", "!")
    editor.show_page(1)
    write(d, "watch", "This.")
    press(d, "Move the page up")
    d.keys("Ctrl+S")
    text = (tmp_path / "mine.toml").read_text("utf-8")
    comments = [line.partition("# ")[2] for line in text.splitlines() if "# " in line]
    assert comments == [
        *("For Tuesday", "short", "the usual"),
        *("The middle", "low", "The opening", "keep it short"),
    ]
    second, first = tomllib.loads(text)["step"]
    assert (first["title"], second["watch"], second["params"]) == (
        "One!",
        "This.",
        {"momentum": 0.5},
    )


def test_a_taken_page_and_a_kept_view_inherit_nothing(editing):
    d, editor = editing, editing.parts.lesson_editor
    original = open_lesson("2").steps[1]
    editor.take_pages([original])
    taken = d.parts.teaching.step
    assert (taken.settings, taken.layers, taken.text) == (
        original.settings,
        original.layers,
        original.text,
    )
    editor.show_page(0)
    d.solved()
    d.keys("K", "M")  # s is linked again, and the magnifier goes
    d.session.change(s=None)
    layers = d.session.view.layers
    press(d, "Give the page the picture as it is now")
    assert (d.parts.teaching.step.settings.s, d.parts.teaching.step.layers) == (None, layers)


def test_a_files_points_go_with_the_lesson_to_another_folder(drive, questions, tmp_path):
    (tmp_path / "a.csv").write_text("name,x,y,kind\nA,0,0,u\nB,6,0,v\nC,3,1,u\n")
    d = drive(tmp_path / "a.csv")
    d.session.look(d.session.view.with_layer("groups", True), colouring="kind")
    editor = with_pages(d, "A")
    for name in "first", "second":
        (tmp_path / name).mkdir()
        questions.paths.append(tmp_path / name / "l.toml")
        assert editor.save_as()
        editor.close()
        d.parts.teaching.start(str(tmp_path / name / "l.toml"))
        d.act("edit_lesson")
    shutil.rmtree(tmp_path / "first")
    scene = open_lesson(str(tmp_path / "second/l.toml")).steps[0].scene()
    assert (scene.subject.name_of(1), scene.view.grouped_by(scene.subject)) == ("B", "kind")


def test_unsaved_pages_are_asked_about_and_recovered(drive, questions):
    d = drive(lopsided(0))
    editor = with_pages(d, "Kept")
    write(d, "text", "Half a $formula")
    questions.answers.append(Answer.Cancel)
    assert not d.window.close() and "the lesson" in questions.asked[-1]
    copy = editor.recovery.path
    d.until(
        lambda: (copy / "draft.json").exists() and "formula" in (copy / "draft.json").read_text()
    )
    d.solved()
    shutil.copytree(copy, copy.with_stem("crashed"), copy_function=shutil.copyfile)
    other = drive()
    assert "the lesson “A new lesson”" in other.messages()
    other.parts.lesson_editor.recovery.restore()
    assert other.find("page_text").toPlainText() == "Half a $formula"
    assert np.array_equal(other.window.points, lopsided(0))
    assert other.parts.lesson_editor.document.modified


@pytest.mark.parametrize("kind", ["point", "formula"])
def test_edits_to_the_page_on_show_are_recovered(drive, kind):
    d = drive(lopsided(0))
    editor = with_pages(d, "A", "B")
    if kind == "point":
        d.canvas.setFocus()
        d.keys("N")
    else:
        d.find("problem").setCurrentText("Functions")
        d.find("formulas").setPlainText("x^2; (3 - x")
    copy = editor.recovery.path
    index = copy / "draft.json"
    d.until(lambda: index.exists() and '"edited_page": 1' in index.read_text())
    shutil.copytree(copy, copy.with_stem("crashed"), copy_function=shutil.copyfile)
    other = drive()
    other.parts.lesson_editor.recovery.restore()
    assert other.parts.lesson_editor.page == 1
    if kind == "formula":
        assert other.find("formulas").toPlainText() == "x^2; (3 - x"
    else:
        other.parts.lesson_editor.choose_page(0)
        assert other.session.subject.n == len(lopsided(0))
        other.parts.lesson_editor.choose_page(1)
        assert np.array_equal(other.window.points, d.window.points)
        assert other.session.subject.n == len(lopsided(0)) + 1


def test_formulas_with_a_mistake_outlive_a_turn_of_the_page(drive):
    d = drive(lopsided(0))
    editor = with_pages(d, "A", "B")
    d.find("problem").setCurrentText("Functions")
    for text in "x^2\n3 - x", "x^2\n3 - x\n(x + 1":
        d.find("formulas").setPlainText(text)
        d.solved()
    editor.choose_page(0)
    editor.choose_page(1)
    assert d.find("formulas").toPlainText() == "x^2\n3 - x\n# (x + 1"


def test_another_editors_change_is_followed_or_asked_about(editing, questions, tmp_path):
    d, path = editing, tmp_path / "mine.toml"
    path.write_text(COMMENTED.replace('"One"', '"Uno"'))
    d.until(lambda: titles(d)[0] == "Uno")
    write(d, "title", "!")
    path.write_text(COMMENTED.replace('"One"', '"Eins"'))
    questions.answers.append(Answer.Cancel)
    d.keys("Ctrl+S")
    assert "Eins" in path.read_text() and titles(d)[0] == "Uno!"


def test_a_rehearsal_asks_first_and_the_editor_comes_back(drive):
    d = drive()
    editor = with_pages(d, "A", "B")
    write(d, "ask", "Which?")
    editor.show_page(0)
    d.keys("F5")
    d.activate()
    d.keys("PgDown")
    assert d.session.page_options.is_asking and not editor.panel.isVisible()
    d.keys("Esc")
    assert not d.session.page_options.is_asking and editor.panel.isVisible()


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_an_older_lesson_is_saved_with_the_same_pages(qapp, tmp_path, version):
    for file in filter(Path.is_file, MODEL.iterdir()):
        shutil.copyfile(file, tmp_path / file.name)
    path = tmp_path / f"lesson-version-{version}.toml"
    before = open_lesson(str(path))
    path.write_text(Draft.of(path.read_text("utf-8"), can_be_set).text, "utf-8")
    for old, new in zip(before.steps, open_lesson(str(path)).steps, strict=True):
        assert (old.keys, old.texts, old.shows_first) == (new.keys, new.texts, new.shows_first)


def test_any_text_comes_back_as_it_was_typed():
    rng, draft = np.random.default_rng(0), Draft(pages=("[[step]]",))
    signs = ["'", '"', "'" * 3, '"' * 3, "\\", "\n", "#", "[[step]]", "é", "a", " ", "\x07"]
    for _ in range(300):
        text = "".join(rng.choice(signs, rng.integers(8)))
        saved = draft.with_keys(0, {"text": text, "title": "t"}).text
        assert Draft.of(saved, can_be_set).keys(0) == {"text": text, "title": "t"}
