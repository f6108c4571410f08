"""The control for each kind of a plot's option."""

from collections.abc import Callable

from PySide6.QtWidgets import QMenu, QSpinBox, QWidget

from mbsviz.app.controls.widgets import check_box, choice, configured, menu_button
from mbsviz.app.session import Session
from mbsviz.model.plots.plot import Option

Control = tuple[QWidget, Callable[[], None]]  # with what makes it show the session's value


def control_for(option: Option, session: Session) -> Control:
    if isinstance(option.default, bool):
        widget, refresh = _switch(option, session)
    elif isinstance(option.default, tuple):
        widget, refresh = _several(option, session)
    elif isinstance(option.default, int):
        widget, refresh = _count(option, session)
    else:
        widget, refresh = _one(option, session)
    tip = f"{option.help[0].upper()}{option.help[1:]}"
    return configured(widget, objectName=option.name, toolTip=tip), refresh


def _switch(option: Option, session: Session) -> Control:
    box = check_box(option.title, False, lambda: session.set_plot_option(option, box.isChecked()))
    return box, lambda: box.setChecked(option.of(session.plots))


def _count(option: Option, session: Session) -> Control:
    box = QSpinBox(minimum=1, maximum=10**9, prefix=f"{option.title} ", value=option.default)
    configured(box, accessibleName=option.title, keyboardTracking=False)
    box.valueChanged.connect(lambda count: session.set_plot_option(option, count))
    return box, lambda: box.setValue(option.of(session.plots))


def _one(option: Option, session: Session) -> Control:
    box = choice(option.title, {title: value for value, title in option.choices.items()})
    box.setMinimumWidth(70)  # so that the panel can be narrow
    box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 20)
    box.activated.connect(lambda _: session.set_plot_option(option, box.currentData()))
    return box, lambda: box.setCurrentIndex(box.findData(option.of(session.plots)))


def _several(option: Option, session: Session) -> Control:
    menu = QMenu(toolTipsVisible=True)
    actions = {value: menu.addAction(title) for value, title in option.choices.items()}

    def choose() -> None:
        # Such as a method with parameters, which a lesson or a scene may name.
        others = [value for value in option.of(session.plots) if value not in actions]
        ticked = [value for value, action in actions.items() if action.isChecked()]
        session.set_plot_option(option, (*ticked, *others))

    def refresh() -> None:
        for value, action in actions.items():
            objection = option.objection(value, session.subject)
            action.setChecked(value in option.of(session.plots))
            action.setEnabled(objection is None)
            action.setToolTip(f"{value} {objection}." if objection else "")

    for action in actions.values():
        action.setCheckable(True)
        action.triggered.connect(choose)
    opener = menu_button(option.title, menu)
    menu.setParent(opener, menu.windowFlags())
    return opener, refresh
