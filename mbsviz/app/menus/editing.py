"""The Edit and Points menus."""

from functools import partial

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from mbsviz.app.canvas.pointer import TOOLS
from mbsviz.app.controls.column_menu import fill_with_columns
from mbsviz.app.parts import Parts
from mbsviz.model.data.cloud import Cloud
from mbsviz.model.plots import PLOTS
from mbsviz.solver.problems import COLUMNS

Key = QKeySequence.StandardKey
TOOL_KEYS = {"orbit": "Q", "pointer": "V", "box": "B", "lasso": "L", "spray": "A", "eraser": "D"}


def edit_menu(p: Parts, menu: QMenu) -> None:
    add, session, editor = p.commands.add, p.session, p.editor

    def selected() -> int:
        return len(session.document.selection)

    for verb, keys in ("undo", (Key.Undo,)), ("redo", (Key.Redo, "Ctrl+Shift+Z", "Ctrl+Y")):
        act, changes = partial(p.go_back, verb), partial(p.changes_to, verb)
        add(menu, verb, f"&{verb.capitalize()}", act, *keys, enabled=changes)
    menu.addSeparator()
    add(menu, "cut", "Cu&t", editor.cut, Key.Cut, enabled=selected)
    add(menu, "copy", "&Copy", editor.copy, Key.Copy, enabled=selected)
    add(menu, "paste", "&Paste", editor.paste, Key.Paste)
    add(menu, "delete", "&Delete", editor.delete, Key.Delete, "Backspace", enabled=selected)
    menu.addSeparator()
    add(menu, "select_all", "Select &All", editor.select_all, Key.SelectAll)
    add(menu, "select_none", "Select &None", editor.select_none, "Ctrl+Shift+A", enabled=selected)
    add(menu, "invert", "&Invert Selection", editor.invert_selection, "Ctrl+I")
    add(menu, "select_support", "Select &Support Points", editor.select_support, "U")
    menu.addSeparator()
    add(
        menu,
        "transform",
        "&Move, Rotate or Scale…",
        editor.transform,
        "Ctrl+Shift+M",
        enabled=lambda: selected() and session.subject.space.is_flat,
    )
    add(menu, "snap_selection", "Snap Selection to &Grid", editor.snap_selection, enabled=selected)
    menu.addSeparator()
    add(menu, "copy_answer", "Copy the Exact Ans&wer", editor.copy_answer)
    add(menu, "copy_centre", "Copy This Step's C&entre", editor.copy_centre)
    add(menu, "copy_radius", "Copy This Step's Radius", editor.copy_radius)
    pictures = menu.addMenu("Copy as Picture")
    add(pictures, "copy_canvas", "Copy the Canvas", p.exporting.copy_figure, "Ctrl+Shift+C")
    for name, plot in PLOTS.items():
        act = partial(p.exporting.copy_figure, name)
        shown = partial(lambda name: name in p.docks.charts(), name)
        add(pictures, f"copy_{name}", f"Copy the {plot.title} Plot", act, enabled=shown)
    pictures.aboutToShow.connect(p.commands.refresh)


def points_menu(p: Parts, menu: QMenu) -> None:
    add, session, editor, pointer = p.commands.add, p.session, p.editor, p.canvas.pointer
    for tool, key in TOOL_KEYS.items():
        chosen = partial(lambda tool: pointer.tool == tool, tool)
        add(
            menu,
            f"tool_{tool}",
            tool.capitalize(),
            partial(pointer.choose, tool),
            key,
            checked=chosen,
            # While presenting, B blanks the screen and L lights the pointer.
            enabled=partial(
                lambda k: pointer.edits and not (session.presenting and k in "BL"), key
            ),
            tip=f"{tool.capitalize()}. {TOOLS[tool]}",
        )
    add(menu, "brush_larger", "Larger Brush", partial(pointer.resize_brush, 1.25), "]")
    add(menu, "brush_smaller", "Smaller Brush", partial(pointer.resize_brush, 0.8), "[")
    add(
        menu,
        "snap",
        "S&nap to Grid",
        lambda: pointer.set_snapping(not pointer.snaps),
        "G",
        checked=lambda: pointer.snaps,
    )
    menu.addSeparator()
    add(menu, "add_point", "&Add a Point", p.add_point, "N", enabled=lambda: pointer.edits)
    add(menu, "generate", "&Generate…", editor.generate, "Ctrl+G")
    for role in COLUMNS:
        fill = partial(fill_with_columns, session=session, role=role)
        p.commands.add_list(menu, f"take_{role}", f"Take {role.capitalize()} From", fill)
    menu.addSeparator()
    add(
        menu,
        "switch",
        "Switch Selection &Off or On",
        editor.switch,
        "O",
        enabled=lambda: len(session.document.selection),
    )
    add(
        menu,
        "switch_off_support",
        "Switch Off the &Support Points",
        editor.switch_off_support,
        "Shift+O",
        enabled=lambda: session.cloud.count,
    )
    add(
        menu,
        "switch_all_on",
        "Switch A&ll On",
        editor.switch_all_on,
        enabled=lambda: session.cloud.count < session.cloud.n,
    )
    menu.addSeparator()
    add(
        menu,
        "outliers",
        "Leave Out O&utliers",
        editor.toggle_outliers,
        enabled=lambda: session.cloud.count > 1 or session.cloud.question.outliers is not None,
        checked=lambda: (
            isinstance(session.subject, Cloud) and session.cloud.question.outliers is not None
        ),
    )
    add(
        menu,
        "switch_off_outliers",
        "Switch Off the Outl&iers",
        editor.switch_off_outliers,
        enabled=lambda: session.cloud.k,
    )
    menu.addSeparator()
    for d, text in (2, "Switch to &2D (Drop z)"), (3, "Switch to &3D"):
        other = partial(lambda d: d != session.subject.d <= 3 and session.subject.space.is_flat, d)
        add(menu, f"to_{d}d", text, partial(editor.set_dimension, d), enabled=other)
