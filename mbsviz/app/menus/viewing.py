"""The View menu."""

from dataclasses import replace
from functools import partial

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from mbsviz.app.controls.column_menu import fill_with_colourings
from mbsviz.app.parts import Parts
from mbsviz.model.view.camera import VIEWS
from mbsviz.model.view.view import LAYERS, has_surface

Key = QKeySequence.StandardKey
VIEW_KEYS = {"front": "1", "side": "3", "top": "7", "oblique": "9"}
LAYER_KEYS = {"magnifier": ["M"], "step": ["T"], "landscape": ["C"]}


def view_menu(p: Parts, menu: QMenu) -> None:
    add, session = p.commands.add, p.session

    def zoom(factor: float) -> None:
        projection = p.canvas.projection()
        session.look(camera=projection.zoomed(projection.middle[0], projection.middle[1], factor))

    def turn(name: str) -> None:
        yaw, pitch = VIEWS[name]
        session.look(session.view.turned(replace(session.view.camera, yaw=yaw, pitch=pitch)))

    def stand(axis: int) -> None:
        session.look(camera=replace(session.view.camera, up=axis), plane_axis=axis)

    add(menu, "fit", "&Fit", lambda: session.fit(), "F", tip="Fit the view to the points")
    add(menu, "zoom_in", "Zoom &In", partial(zoom, 1.4), Key.ZoomIn, "Ctrl+=")
    add(menu, "zoom_out", "Zoom &Out", partial(zoom, 1 / 1.4), Key.ZoomOut)
    add(
        menu,
        "surface",
        "&Surface",
        partial(session.toggle_layer, "surface"),
        "H",
        enabled=lambda: has_surface(session.subject),
        checked=lambda: session.view.is_tilted(session.subject),
        tip="Tilt the plane into the graph of f",
    )
    add(
        menu,
        "answer_only",
        "The &Answer Alone",
        lambda: session.look(answer_only=not session.view.answer_only),
        "Shift+A",
        enabled=lambda: session.view.answer_only or session.marks_answer,
        checked=lambda: session.view.answer_only,
    )
    menu.addSeparator()
    for name, key in VIEW_KEYS.items():
        add(
            menu,
            f"view_{name}",
            f"{name.capitalize()} View",
            partial(turn, name),
            key,
            enabled=lambda: session.subject.d > 2,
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
            enabled=lambda: session.subject.d == 3,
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
            enabled=lambda: session.subject.d == 3,
        )
    for axis, name in enumerate("xyz"):
        chosen = partial(lambda axis: session.view.plane()[0] == axis, axis)
        add(
            plane,
            f"plane_{name}",
            f"Constant &{name}",
            partial(session.look, plane_axis=axis),
            enabled=lambda: session.subject.d == 3,
            checked=chosen,
        )
    menu.addSeparator()
    fill = partial(fill_with_colourings, session=session)
    p.commands.add_list(menu, "colour_by", "&Colour By", fill)
    layers = menu.addMenu("&Layers")
    for name, title in LAYERS.items():
        if name == "surface":
            continue
        shown = partial(lambda name: name in session.view.layers, name)
        add(
            layers,
            f"layer_{name}",
            title,
            partial(session.toggle_layer, name),
            *LAYER_KEYS.get(name, []),
            checked=shown,
            enabled=(lambda: session.view.can_group(session.subject)) if name == "groups" else None,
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
