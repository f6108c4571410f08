"""The manual's examples run, and its lists keep up with the program."""

import ast
import re
from pathlib import Path

import pytest

from mbsviz.arguments import parser_for
from mbsviz.files.reading import FORMATS
from mbsviz.model.lessons import reading as lessons
from mbsviz.model.stored.resources import SAMPLES
from mbsviz.model.view.view import LAYERS
from mbsviz.render.prose.formulas import check_formulas
from mbsviz.solver.methods import METHODS
from mbsviz.solver.running.results import Status

ROOT = Path(__file__).parent.parent
PAGES = {
    path: path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(language):
    return [
        code
        for text in PAGES.values()
        for code in re.findall(rf"```{language}\n(.*?)```", text, re.S)
    ]


@pytest.mark.parametrize("code", blocks("python"), ids=range(len(blocks("python"))))
def test_a_python_example_passes_its_own_assertions(code, qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "assert" in code
    exec(code, {})


def test_the_example_lesson_opens(qapp, tmp_path):
    (tmp_path / "mine.toml").write_text(blocks("toml")[0], encoding="utf-8")
    lesson = lessons.load_lesson(tmp_path / "mine.toml")
    check_formulas(lesson)
    assert [step.settings.s for step in lesson.steps] == [None, None]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("method", [*METHODS, *Status]),
        ("files", FORMATS),
        ("lessons", [*lessons.PAGE_KEYS, *lessons.SCENE_KEYS, *lessons.PANELS, *LAYERS, *SAMPLES]),
        (
            "command-line",
            {
                flag
                for c in (None, "solve", "render")
                for flag in re.findall(r"--[a-z-]+", parser_for(c).format_usage())
            },
        ),
    ],
)
def test_a_page_names_everything_of_its_kind(page, names):
    text = PAGES[ROOT / "docs" / f"{page}.md"] + PAGES[ROOT / "docs" / "plots.md"]
    assert [name for name in names if not re.search(f"`{name}[ `]", text)] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!https)([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / (target or page.name)).resolve()
            assert path.exists(), (page.name, target)
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in PAGES[path].lower(), (page.name, anchor)


def test_only_the_session_writes_its_fields():
    for path in (ROOT / "mbsviz").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                assert not re.search(r"session\b", ast.unparse(node.value)), (path, node.lineno)
