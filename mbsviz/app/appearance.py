"""The widgets' colours, which follow the system unless the user has chosen a theme."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QGuiApplication, QPalette
from PySide6.QtWidgets import QAbstractButton, QApplication, QCheckBox, QWidget

from mbsviz.app.controls.icons import icon
from mbsviz.app.preferences import Preferences
from mbsviz.app.session import Session
from mbsviz.render.pens.theme import DARK, LIGHT, THEMES, Theme

Role = QPalette.ColorRole
ROLES = {
    "panel": (Role.Window, Role.AlternateBase),
    "canvas": (Role.HighlightedText,),
    "field": (Role.Base, Role.Button, Role.ToolTipBase, Role.Light),
    "text": (Role.WindowText, Role.Text, Role.ButtonText, Role.ToolTipText),
    "muted": (Role.PlaceholderText,),
    "border": (Role.Mid, Role.Midlight, Role.Dark),
    "sphere": (Role.Highlight, Role.Accent, Role.Link),
}

# Qt's own icons on these buttons of docks and file dialogs are black, whatever the palette.
OWN_ICONS = {
    "qt_dockwidget_closebutton": "close",
    "qt_dockwidget_floatbutton": "float",
    "backButton": "left",
    "forwardButton": "right",
    "toParentButton": "up",
}


def palette_of(theme: Theme) -> QPalette:
    palette = QPalette(theme.colour("field"), theme.colour("panel"))
    for name, roles in ROLES.items():
        for role in roles:
            palette.setColor(role, theme.colour(name))
    for role in (*ROLES["text"], *ROLES["sphere"]):
        palette.setColor(QPalette.ColorGroup.Disabled, role, theme.colour("quiet"))
    return palette


class Appearance(QObject):
    def __init__(self, window: QWidget, session: Session, preferences: Preferences) -> None:
        super().__init__(window)
        self._window, self._session, self._preferences = window, session, preferences
        self.choice = preferences.text("theme") if preferences.text("theme") in THEMES else "system"
        QGuiApplication.styleHints().colorSchemeChanged.connect(self.apply)
        QGuiApplication.instance().focusWindowChanged.connect(self.touch_up)  # type: ignore[union-attr]

    def choose(self, choice: str) -> None:
        self.choice = choice
        self._preferences.keep("theme", choice)
        self.apply()

    def apply(self) -> None:
        system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        theme = THEMES.get(self.choice, DARK if system_is_dark else LIGHT)
        # Inside someone else's application, only this window is ours to colour.
        if QApplication.applicationName() == "mbsviz":
            QApplication.setPalette(palette_of(theme))
        self._window.setPalette(palette_of(theme))
        self._session.set_theme(theme)
        self.touch_up()

    def touch_up(self) -> None:
        """What the palette does not reach. Call it again for each dialog or dock that appears."""
        for button in self._window.findChildren(QAbstractButton):
            if (name := OWN_ICONS.get(button.objectName())) is not None:
                button.setIcon(icon(name, self._session.theme))
            elif isinstance(button, QCheckBox):  # whose empty box has no edge in the dark
                palette, theme = QPalette(), self._session.theme
                palette.setColor(Role.Base, theme.colour("quiet" if theme is DARK else "field"))
                button.setPalette(palette)
