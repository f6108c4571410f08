"""The menus: every command, with its keys."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from mbsviz.app.controls import dialogs
from mbsviz.app.controls.watched_group import selected_group, watch_selected, watched
from mbsviz.app.menus.editing import edit_menu, points_menu
from mbsviz.app.menus.help import show_about, show_help
from mbsviz.app.menus.manual import show_manual
from mbsviz.app.menus.toolbar import fill_toolbar
from mbsviz.app.menus.viewing import view_menu
from mbsviz.app.panels.docks import OF_LESSONS, PANELS
from mbsviz.app.parts import Parts
from mbsviz.model.lessons.reading import LECTURE, built_in, title_of
from mbsviz.model.plots import PLOTS
from mbsviz.model.run.playhead import CONDITIONS
from mbsviz.model.stored.resources import SAMPLES
from mbsviz.model.view.layouts import LAYOUTS
from mbsviz.model.wording import shortened
from mbsviz.solver.functions.formulas import CLASSICS
from mbsviz.solver.own.template import ADAM, HEAVY_BALL, TEMPLATE
from mbsviz.solver.points.spaces import GLOBE

Key = QKeySequence.StandardKey
SLIDER_NOTCHES = 10


def build_menus(p: Parts) -> None:
    bar = p.window.menuBar()
    builders = {
        "&File": _file,
        "&Edit": edit_menu,
        "&Points": points_menu,
        "&View": view_menu,
        "&Run": _run,
        "&Samples": _samples,
        "&Lessons": _lessons,
        "&Window": _window,
        "&Help": _help,
    }
    menus = {title: bar.addMenu(title) for title in builders}
    for title, build in builders.items():
        build(p, menus[title])
    fill_toolbar(p.toolbar, p.commands.actions, p.canvas.pointer)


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
    add(menu, "save", "&Save", partial(p.save, asks_name=False), Key.Save)
    add(menu, "save_as", "Save &As…", partial(p.save, asks_name=True), "Ctrl+Shift+S")
    menu.addSeparator()
    add(menu, "export_figure", "Export &Figure…", export.figure, "Ctrl+E")
    add(menu, "export_film", "Export Fil&m…", export.film, "Ctrl+Shift+E")
    add(menu, "export_web_page", "Export &Web Page…", export.web_page)
    data = menu.addMenu("Export &Data")
    add(data, "export_points", "&Points…", export.points)
    add(data, "export_result", "&Result as JSON…", export.result)
    add(
        data,
        "export_cap",
        "&Cap as GeoJSON…",
        export.cap,
        enabled=lambda: p.session.subject.space is GLOBE,
    )
    add(data, "export_groups", "&Groups…", export.groups, enabled=lambda: p.session.groups)
    add(data, "export_trace", "Every &Step as CSV…", export.trace)
    add(data, "export_full_trace", "Every Step in &Detail…", partial(export.trace, full=True))
    add(data, "export_plot", "A Plot's &Numbers…", export.plot_numbers)
    add(data, "export_race", "R&ace Table…", export.race_table)
    add(data, "export_sweep", "S&weep Table…", partial(export.plot_numbers, "sweep"))
    menu.addSeparator()
    add(menu, "quit", "&Quit", p.window.close, Key.Quit, "Ctrl+Q", Key.Close)


def _list_recent(p: Parts, menu: QMenu) -> None:
    menu.clear()
    for path in p.preferences.recent():
        text = shortened(f"{Path(path).name}   ({Path(path).parent})", 300).replace("&", "&&")
        menu.addAction(text, partial(p.commands.run, partial(p.documents.open, path)))
    if menu.isEmpty():
        menu.addAction("No recent files").setEnabled(False)
    else:
        menu.addSeparator()
        menu.addAction("&Clear", partial(p.preferences.set_recent, []))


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
    add(
        menu,
        "watch_group",
        "Watch the Selected Group &Alone",
        partial(watch_selected, p.session),
        "Shift+G",
        enabled=lambda: selected_group(p.session) or watched(p.session),
        checked=lambda: watched(p.session) and not selected_group(p.session),
    )
    menu.addSeparator()

    def is_free() -> bool:
        return not p.session.page_options.is_asking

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
            enabled=is_free,
        )
        add(
            menu,
            f"{name}_larger",
            f"Larger {symbol}",
            partial(slider.slide_by, SLIDER_NOTCHES),
            f"Shift+{key}",
            enabled=is_free,
        )
    add(
        menu,
        "link_s",
        "&Link s to ε",
        sliders.toggle_link,
        "K",
        enabled=is_free,
        checked=lambda: p.session.settings.s is None,
    )
    menu.addSeparator()
    own = menu.addMenu("&Method")
    add(own, "method_file", "From a &File…", p.own_methods.choose_file)
    templates = own.addMenu("Write a &Template")
    for name, title, text in (
        ("method_template", "&Subgradient…", TEMPLATE),
        ("template_heavy_ball", "&Heavy Ball…", HEAVY_BALL),
        ("template_adam", "&Adam…", ADAM),
    ):
        add(templates, name, title, partial(p.own_methods.write_template, text))
    add(own, "method_replay", "&Replay a Path…", p.own_methods.choose_replay)
    add(menu, "pin", "P&in This Run", p.session.pin, "P")
    add(menu, "unpin", "Unpin All", p.session.unpin, "Shift+P")


def _samples(p: Parts, menu: QMenu) -> None:
    classics = QMenu("Classic &Functions", menu)
    for name, title in SAMPLES.items():
        act = partial(p.documents.open_sample, name)
        p.commands.add(classics if name in CLASSICS else menu, f"sample_{name}", title, act)
    menu.addMenu(classics)


def _lessons(p: Parts, menu: QMenu) -> None:
    add, teaching, editor = p.commands.add, p.teaching, p.lesson_editor
    titles = {k: title_of(path) for k, path in enumerate(built_in(), start=1)}
    lecture = f"&The Lecture: {titles.pop(LECTURE)}"
    add(menu, f"lesson_{LECTURE}", lecture, partial(teaching.start, str(LECTURE)))
    menu.addSeparator()
    for k, title in titles.items():
        add(
            menu,
            f"lesson_{k}",
            f"{k // 10 or ''}&{k % 10}  {title}",
            partial(teaching.start, str(k)),
        )
    menu.addSeparator()
    add(menu, "new_lesson", "N&ew Lesson", editor.new)
    add(menu, "open_lesson", "&Open a Lesson File…", teaching.choose_file)
    add(
        menu,
        "edit_lesson",
        "E&dit This Lesson",
        editor.edit_shown,
        enabled=lambda: teaching.lesson and not teaching.is_draft,
    )
    add_page = add(
        menu,
        "add_page",
        "&Add This View as a Page",
        editor.add_view,
        "Ctrl+Shift+L",
        enabled=lambda: editor.document,
    )
    add_page.setVisible(False)
    editor.changed.connect(lambda: add_page.setVisible(editor.document is not None))

    def export(extension: str) -> None:
        is_other = teaching.lesson is not None and not teaching.is_draft
        if lesson := teaching.lesson if is_other else editor.sound_lesson():
            p.exporting.lesson(lesson, extension, is_own=not (is_other and teaching.is_built_in))

    for name, title, extension in (
        ("export_slides", "&Slides…", ".pdf"),
        ("export_web_lesson", "a &Web Page…", ".html"),
    ):
        add(
            menu,
            name,
            f"Export the Lesson as {title}",
            partial(export, extension),
            enabled=lambda: teaching.lesson or editor.document,
        )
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
    plots = menu.addMenu("P&lots")
    for key, kind in PANELS.items():
        if key not in OF_LESSONS:
            shown = partial(lambda key: not docks.docks[key].isHidden(), key)
            add(
                plots if key in PLOTS else menu,
                f"panel_{key}",
                kind.title,
                partial(docks.toggle, key),
                *(["Ctrl+T"] if key == "table" else []),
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
    for name, text, act, key in (
        ("blank", "&Blank the Screen", p.presenting.blank, "B"),
        ("laser", "&Laser Pointer", p.presenting.laser.toggle, "L"),
    ):
        add(menu, name, text, act, key, enabled=lambda: p.session.presenting)


def _help(p: Parts, menu: QMenu) -> None:
    p.commands.add(menu, "show_manual", "The M&anual", partial(show_manual, p.window), "Shift+F1")
    p.commands.add(
        menu,
        "show_help",
        "&Mouse and Keys",
        lambda: show_help(p.window, p.commands.by_menu),
        "F1",
        "?",
    )
    p.commands.add(menu, "about", "A&bout mbsviz", partial(show_about, p.window))
