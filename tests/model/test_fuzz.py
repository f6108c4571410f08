"""Seeded mutations of our own formulas, lessons and scenes: only InputError, and no hang.

FUZZ=100 runs a hundred times as many.
"""

import os
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import mbsviz
from mbsviz.model.data.cells import cells_of, number_in
from mbsviz.model.lessons import reading as lessons
from mbsviz.model.stored.scene import load_scene
from mbsviz.render.prose.formulas import check_formulas
from mbsviz.solver.functions.formulas import CLASSICS, Formulas
from mbsviz.solver.functions.latex import latex_of

ROUNDS = 150 * int(os.environ.get("FUZZ", 1))
HERE = Path(__file__).parent
PIECES = [
    *"()[]{}|^*/-.,;=$\\'\"\n²⁻√π\0é",
    *("1e999", "-1", "0", "nan", "inf", "true", "null", "[]", "{}", '""', "[[1]]", "9" * 30, "x51"),
    *("{{s:2}}", "\\frac", "\\left(", "sin", "max(", "1e-320", "[1, 2]", "2020-01-01"),
]


def mutated(text, rng):
    words = re.findall(r"[\w.]+|.", text, re.S)
    for _ in range(rng.randint(1, 3)):
        k = rng.randrange(len(words) + 1)
        words[k : k + rng.choice([0, 1, 1, 3])] = rng.choice(
            [[], [rng.choice(PIECES)], [rng.choice(words or PIECES)]]
        )
    return "".join(words)


def revalued(text, rng):
    """Still well formed, with one value of another kind."""
    found = rng.choice(
        list(re.finditer(r'(?m)(?<=[=:] )(?:[-\w.]+|"[^"\n]*"|\[[^\n\]]*\])(?=,?$)', text))
    )
    value = rng.choice(
        ["-1", "0", "1e300", "true", '"x"', '""', "[]", "[[1]]", "[1, 2]", "{}", "2.5"]
    )
    return text[: found.start()] + value + text[found.end() :]


def test_formulas():
    rng, accepted = random.Random(0), 0
    for _ in range(4 * ROUNDS):
        text = mutated(rng.choice(list(CLASSICS.values())).text, rng)
        with suppress(mbsviz.InputError):
            accepted += all(map(latex_of, Formulas(text).trees))
            with suppress(UserWarning):
                mbsviz.minimize(text, method="newton", max_steps=5)
        with suppress(mbsviz.InputError):
            [
                number_in(cell, "A cell")
                for line in cells_of(text.replace("x", "2"))
                for cell in line
            ]
    assert ROUNDS / 4 < accepted < 4 * ROUNDS


def test_lessons(qapp, tmp_path):
    rng, accepted, path = random.Random(0), 0, tmp_path / "lesson.toml"
    texts = [
        p.read_text(encoding="utf-8") for p in [*lessons.built_in(), HERE / "lesson-version-1.toml"]
    ]
    for _ in range(ROUNDS):
        path.write_text(rng.choice([mutated, revalued])(rng.choice(texts), rng), encoding="utf-8")
        with suppress(mbsviz.InputError):
            check_formulas(lesson := lessons.load_lesson(path))
            rng.choice(lesson.steps).scene()
            accepted += 1
    assert ROUNDS / 20 < accepted < ROUNDS


def test_scenes(tmp_path):
    rng, accepted, path = random.Random(0), 0, tmp_path / "scene.mbs"
    for _ in range(2 * ROUNDS):
        with zipfile.ZipFile(rng.choice(sorted(HERE.glob("*.mbs")))) as whole:
            members = {name: whole.read(name).decode("latin-1") for name in whole.namelist()}
        name = rng.choice(["scene.json", rng.choice(list(members))])
        change = rng.choice([mutated, revalued]) if name == "scene.json" else mutated
        members[name] = change(members[name], rng)
        with zipfile.ZipFile(path, "w") as archive:
            for name, text in members.items():
                archive.writestr(name, text.encode("latin-1", "replace"))
        with suppress(mbsviz.InputError):
            accepted += load_scene(path).subject.d > 0
    assert ROUNDS / 20 < accepted < 2 * ROUNDS
