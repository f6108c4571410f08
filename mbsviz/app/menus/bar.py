"""The menus: every command, with its keys."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from mbsviz.app.canvas.pointer import TOOLS
from mbsviz.app.controls import dialogs
from mbsviz.app.controls.column_menu import fill_with_colourings, fill_with_columns
from mbsviz.app.menus.help import show_about, show_help
from mbsviz.app.menus.toolbar import fill_toolbar
from mbsviz.app.panels.docks import PANELS
from mbsviz.app.parts import Parts
from mbsviz.model.analysis.charts import PLOTS
from mbsviz.model.run.playhead import CONDITIONS
from mbsviz.model.stored import lessons
from mbsviz.model.stored.resources import SAMPLES
from mbsviz.model.view.camera import VIEWS
from mbsviz.model.view.layouts import LAYOUTS
from mbsviz.model.view.view import LAYERS
from mbsviz.solver.problems import COLUMNS

Key = QKeySequence.StandardKey
TOOL_KEYS = {"pointer": "V", "box": "B", "lasso": "L", "spray": "A", "eraser": "D"}
VIEW_KEYS = {"front": "1", "side": "3", "top": "7", "oblique": "9"}
LAYER_KEYS = {"magnifier": ["M"], "step": ["T"], "landscape": ["C"]}
SLIDER_NOTCHES = 10


def build_menus(p: Parts) -> None:
    bar = p.window.menuBar()
    builders = {
        "&File": _file,
        "&Edit": _edit,
        "&Points": _points,
        "&View": _view,
        "&Run": _run,
        "&Samples": _samples,
        "&Lessons": _lessons,
        "&Window": _window,
        "&Help": _help,
    }
    menus = {title: bar.addMenu(title) for title in builders}
    for title, build in builders.items():
        build(p, menus[title])
    fill_toolbar(p.toolbar, p.commands.actions)


def _file(p: Parts, menu: QMenu) -> None:
    add, documents, export = p.commands.add, p.documents, p.exporting
    add(menu, "new_2d", "New &2D", partial(documents.new, 2), Key.New)
    add(menu, "new_3d", "New &3D", partial(documents.new, 3), "Ctrl+Shift+N")
    add(menu, "open", "&Open…", documents.choose_file, Key.Open)
    recent = menu.addMenu("Open &Recent")
    recent.setObjectName("recent")
    recent.aboutToShow.connect(partial(_list_recent, p, recent))
    _list_recent(p, recent)
    menu.addSeparator()
    add(menu, "save", "&Save", documents.save, Key.Save)
    add(menu, "save_as", "Save &As…", documents.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    add(menu, "export_figure", "Export &Figure…", export.figure, "Ctrl+E")
    add(menu, "export_film", "Export Fil&m…", export.film, "Ctrl+Shift+E")
    data = menu.addMenu("Export &Data")
    add(data, "export_points", "&Points…", export.points)
    add(data, "export_result", "&Result as JSON…", export.result)
    add(
        data,
        "export_cap",
        "&Cap as GeoJSON…",
        export.cap,
        enabled=lambda: p.session.cloud.kind.space == "globe",
    )
    add(data, "export_trace", "Every &Step as CSV…", export.trace)
    for key, text in ("race", "R&ace Table…"), ("sweep", "S&weep Table…"):
        add(data, f"export_{key}", text, partial(export.table, key))
    menu.addSeparator()
    add(menu, "quit", "&Quit", p.window.close, Key.Quit, "Ctrl+Q", Key.Close)


def _list_recent(p: Parts, menu: QMenu) -> None:
    menu.clear()
    for path in p.preferences.recent():
        text = f"{Path(path).name}   ({Path(path).parent})".replace("&", "&&").replace("\t", " ")
        menu.addAction(text, partial(p.commands.run, partial(p.documents.open, path)))
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)
    else:
        menu.addSeparator()
        menu.addAction("&Clear", partial(p.preferences.set_recent, []))


def _edit(p: Parts, menu: QMenu) -> None:
    add, session, editor = p.commands.add, p.session, p.editor

    def selected() -> int:
        return len(session.document.selection)

    add(menu, "undo", "&Undo", session.undo, Key.Undo, enabled=lambda: session.document.undos)
    add(
        menu,
        "redo",
        "&Redo",
        session.redo,
        Key.Redo,
        "Ctrl+Shift+Z",
        "Ctrl+Y",
        enabled=lambda: session.document.redos,
    )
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
        "Ctrl+M",
        enabled=lambda: selected() and session.cloud.kind.space == "flat",
    )
    add(menu, "snap_selection", "Snap Selection to &Grid", editor.snap_selection, enabled=selected)
    menu.addSeparator()
    add(menu, "copy_centre", "Copy C&entre", editor.copy_centre)
    add(menu, "copy_radius", "Copy Radius", editor.copy_radius)
    pictures = menu.addMenu("Copy as Picture")
    add(pictures, "copy_canvas", "Copy the Canvas", p.exporting.copy_figure, "Ctrl+Shift+C")
    for key in PLOTS:
        title = f"{PANELS[key].title} plot"
        act, shown = (
            partial(p.exporting.copy_figure, title),
            partial(lambda t: t in p.docks.charts(), title),
        )
        add(pictures, f"copy_{key}", f"Copy the {title.title()}", act, enabled=shown)
    pictures.aboutToShow.connect(p.commands.refresh)


def _points(p: Parts, menu: QMenu) -> None:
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
            tip=TOOLS[tool],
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
    add(menu, "add_point", "&Add a Point", editor.add_point, "N")
    add(menu, "generate", "&Generate…", editor.generate, "Ctrl+G")
    for role in COLUMNS:
        columns = menu.addMenu(f"Take {role.capitalize()} From")
        columns.setObjectName(f"take_{role}")
        columns.aboutToShow.connect(partial(fill_with_columns, columns, session, role))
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
    for d, text in (2, "Switch to &2D (Drop z)"), (3, "Switch to &3D"):
        other = partial(lambda d: session.cloud.d != d and session.cloud.d <= 3, d)
        add(menu, f"to_{d}d", text, partial(editor.set_dimension, d), enabled=other)


def _view(p: Parts, menu: QMenu) -> None:
    add, session = p.commands.add, p.session

    def zoom(factor: float) -> None:
        projection = p.canvas.projection()
        session.look(camera=projection.zoomed(projection.width / 2, projection.height / 2, factor))

    def turn(name: str) -> None:
        session.look(camera=replace(session.view.camera, yaw=VIEWS[name][0], pitch=VIEWS[name][1]))

    def stand(axis: int) -> None:
        session.look(camera=replace(session.view.camera, up=axis), plane_axis=axis)

    add(menu, "fit", "&Fit", session.fit, "F", tip="Fit the view to the points")
    add(menu, "zoom_in", "Zoom &In", partial(zoom, 1.4), Key.ZoomIn, "Ctrl+=")
    add(menu, "zoom_out", "Zoom &Out", partial(zoom, 1 / 1.4), Key.ZoomOut)
    menu.addSeparator()
    for name, key in VIEW_KEYS.items():
        add(
            menu,
            f"view_{name}",
            f"{name.capitalize()} View",
            partial(turn, name),
            key,
            enabled=lambda: session.cloud.d > 2,
        )
    upright = menu.addMenu("Up A&xis")
    upright.aboutToShow.connect(p.commands.refresh)
    for axis, name in enumerate("xyz"):
        chosen = partial(lambda axis: session.view.camera.up == axis, axis)
        add(
            upright,
            f"up_{name}",
            f"&{name} Is Up",
            partial(stand, axis),
            enabled=lambda: session.cloud.d == 3,
            checked=chosen,
        )
    plane = menu.addMenu("&Work Plane")
    plane.aboutToShow.connect(p.commands.refresh)
    for name, notches, key in ("Raise", 1, "W"), ("Lower", -1, "Shift+W"):
        move = partial(
            lambda notches: session.look(session.view.with_plane_moved(notches)), notches
        )
        add(
            plane,
            f"plane_{name.lower()}",
            f"{name} the Work Plane",
            move,
            key,
            enabled=lambda: session.cloud.d == 3,
        )
    for axis, name in enumerate("xyz"):
        chosen = partial(lambda axis: session.view.plane()[0] == axis, axis)
        add(
            plane,
            f"plane_{name}",
            f"Constant &{name}",
            partial(session.look, plane_axis=axis),
            enabled=lambda: session.cloud.d == 3,
            checked=chosen,
        )
    menu.addSeparator()
    colours = menu.addMenu("&Colour By")
    colours.setObjectName("colour_by")
    colours.aboutToShow.connect(partial(fill_with_colourings, colours, session))
    layers = menu.addMenu("&Layers")
    for name, title in LAYERS.items():
        shown = partial(lambda name: name in session.view.layers, name)
        add(
            layers,
            f"layer_{name}",
            title,
            partial(session.toggle_layer, name),
            *LAYER_KEYS.get(name, []),
            checked=shown,
        )
    add(
        menu,
        "linear",
        "Li&near Colour Scale",
        lambda: session.look(linear=not session.view.linear),
        checked=lambda: session.view.linear,
    )
    add(
        menu,
        "unsmoothed",
        "Landscape of f, &Unsmoothed",
        lambda: session.look(smoothed=not session.view.smoothed),
        "Shift+C",
        checked=lambda: not session.view.smoothed,
    )
    themes = menu.addMenu("&Theme")
    for name in "system", "light", "dark":
        chosen = partial(lambda name: p.appearance.choice == name, name)
        add(
            themes,
            f"theme_{name}",
            f"&{name.capitalize()}",
            partial(p.appearance.choose, name),
            checked=chosen,
        )


def _run(p: Parts, menu: QMenu) -> None:
    add, player, sliders = p.commands.add, p.session.player, p.side.sliders

    def until_step() -> None:
        if step := dialogs.ask_step(p.window, player.step):
            player.run_until(step)

    add(menu, "play", "&Play or Pause", player.toggle, "Space")
    add(menu, "step_forward", "Step &Forward", partial(player.step_by, 1), ".")
    add(menu, "step_back", "Step &Back", partial(player.step_by, -1), ",")
    add(menu, "restart", "&Restart", player.restart, "R", "Home")
    add(menu, "go_to_end", "Go to the &End", lambda: player.seek(player.total), "End")
    add(menu, "faster", "Faster", partial(p.transport.change_speed, 1), "+", "=")
    add(menu, "slower", "Slower", partial(p.transport.change_speed, -1), "-")
    until = menu.addMenu("Run &Until")
    for (name, title), key in zip(CONDITIONS.items(), ("F6", "F7", "F8"), strict=True):
        add(until, f"until_{name}", f"Until {title}", partial(player.run_until, name), key)
    add(until, "until_step", "Until Step…", until_step, "F9")
    menu.addSeparator()
    for name, symbol, slider, key in (
        ("eps", "ε", sliders.eps_slider, "E"),
        ("s", "s", sliders.s_slider, "S"),
    ):
        add(
            menu,
            f"{name}_smaller",
            f"Smaller {symbol}",
            partial(slider.slide_by, -SLIDER_NOTCHES),
            key,
        )
        add(
            menu,
            f"{name}_larger",
            f"Larger {symbol}",
            partial(slider.slide_by, SLIDER_NOTCHES),
            f"Shift+{key}",
        )
    add(
        menu,
        "link_s",
        "&Link s to ε",
        sliders.toggle_link,
        "K",
        checked=lambda: p.session.settings.s is None,
    )
    menu.addSeparator()
    add(menu, "pin", "P&in This Run", p.racing.pin, "P")
    add(menu, "unpin", "Unpin All", p.racing.unpin, "Shift+P")


def _samples(p: Parts, menu: QMenu) -> None:
    for name, title in SAMPLES.items():
        p.commands.add(menu, f"sample_{name}", title, partial(p.documents.open_sample, name))


def _lessons(p: Parts, menu: QMenu) -> None:
    add, teaching = p.commands.add, p.teaching
    for k, path in enumerate(lessons.built_in(), start=1):
        add(menu, f"lesson_{k}", f"&{k}  {lessons.title_of(path)}", partial(teaching.start, str(k)))
    add(menu, "open_lesson", "&Open a Lesson File…", teaching.choose_file)
    menu.addSeparator()
    for name, pages, key in ("Next", 1, "PgDown"), ("Previous", -1, "PgUp"):
        add(
            menu,
            f"{name.lower()}_page",
            f"&{name} Page",
            partial(p.presenting.page, pages),
            key,
            enabled=lambda: teaching.lesson or p.session.presenting,
        )
    add(menu, "leave_lesson", "&Leave the Lesson", teaching.leave, enabled=lambda: teaching.lesson)


def _window(p: Parts, menu: QMenu) -> None:
    add, docks = p.commands.add, p.docks
    for k, name in enumerate(LAYOUTS, start=1):
        chosen = partial(lambda name: docks.shows(LAYOUTS[name]), name)
        add(
            menu,
            f"layout_{name}",
            f"&{name.capitalize()}",
            partial(p.choose_layout, name),
            f"Ctrl+{k}",
            checked=chosen,
            enabled=lambda: not p.session.presenting,
            tip=f"The {name.capitalize()} layout",
        )
    menu.addSeparator()
    for key, kind in PANELS.items():
        if key != "lesson":
            shown = partial(lambda key: not docks.docks[key].isHidden(), key)
            add(
                menu,
                f"panel_{key}",
                kind.title,
                partial(docks.toggle, key),
                *["Ctrl+T"] * (key == "table"),
                checked=shown,
                enabled=lambda: not p.session.presenting,
            )
    menu.addSeparator()
    add(
        menu,
        "present",
        "&Present",
        p.presenting.toggle,
        "F5",
        "F11",
        tip="Full screen, for a projector",
    )


def _help(p: Parts, menu: QMenu) -> None:
    p.commands.add(
        menu,
        "show_help",
        "&Mouse and Keys",
        lambda: show_help(p.window, p.commands.by_menu),
        "F1",
        "?",
    )
    p.commands.add(menu, "about", "&About mbsviz", partial(show_about, p.window))
