"""The Help page and the About box."""

from collections.abc import Iterable, Mapping
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QMessageBox, QTextBrowser, QWidget

import mbsviz
from mbsviz.app.controls.widgets import column, configured
from mbsviz.model.wording import native_keys

MOUSE = {
    "Click": "Add a point, select the one under the cursor, or deselect",
    "Drag a point": "Move it, or the selection that it is in",
    "Drag the centre": "See f, the weights and the gradient there; the run then starts from it",
    "Right-click a point": "Remove it",
    "Drag empty space": "Pan in 2D, orbit in 3D or on the surface",
    "Right- or middle-drag": "Pan",
    "Wheel": "Zoom at the cursor",
    "Drag a rim": "Change a ball's radius",
    "Wheel over a selected site": "Change its importance",
    "Shift+wheel": "Raise or lower the work plane (3D)",
    "Shift+click": "Add a point to the selection, or take it out",
    "Shift+drag": "Select with a box",
    "Ctrl+drag": "Select with a lasso",
    "Drag a selection's handles": "Corners scale it, the knob rotates it, and arrows move it (3D)",
    "Click the legend": "Switch a layer off or on",
    "Click the axes": "Look along that axis (3D)",
    "Click a plot": "Go to that step",
}
CANVAS_KEYS = {
    "Arrows": "Nudge the selection; with none, step back or on. Shift: ten times as far",
    "Ctrl+arrows": "Pan",
    "Alt+arrows": "Orbit (3D)",
    "X, Y, Z": "Lock a drag to that axis",
    "Esc": "Cancel a drag, dismiss messages, deselect, or end the presentation",
    "Tab": "Go to the next control",
    "F2, Space, F4": "In the table: edit a coordinate, switch a point, sort by the column",
}
ABOUT = """<h3>mbsviz {version}</h3>
<p>Watch a maximum being minimised: the smallest sphere, or your own functions.</p>
<p>The method is that of Hakan Gokcesu, Kaan Gokcesu and Suleyman S. Kozat, <i>Accelerating Min-Max
Optimization with Application to Minimal Bounding Sphere</i>,
<a href="https://arxiv.org/abs/1905.12733">arXiv:1905.12733</a>.</p>
<p>MIT licence. Built with Qt for Python (LGPL), pyqtgraph and NumPy. The coastlines are from
Natural Earth, by way of world-atlas.</p>"""


def _section(title: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(
        f'<tr><td width="200"><b>{escape(native_keys(a))}</b></td><td>{escape(b)}</td></tr>'
        for a, b in rows
    )
    return f'<h3>{escape(title)}</h3><table cellpadding="2">{cells}</table>' if cells else ""


def help_html(menus: Mapping[str, list[QAction]]) -> str:
    """The keys are read from the actions, so the page cannot fall behind them."""
    html = _section("Mouse", MOUSE.items()) + _section("Keys on the canvas", CANVAS_KEYS.items())
    for title, actions in menus.items():
        keys = [
            (a.shortcut().toString(QKeySequence.SequenceFormat.NativeText), a.text())
            for a in actions
        ]
        html += _section(
            title, [(key, text.replace("&", "").rstrip("…")) for key, text in keys if key]
        )
    return html


def show_help(parent: QWidget, menus: Mapping[str, list[QAction]]) -> None:
    dialog = parent.findChild(QDialog, "help")
    if dialog is None:
        dialog = configured(QDialog(parent), objectName="help", windowTitle="Mouse and keys")
        dialog.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
        page = configured(QTextBrowser(), accessibleName="Mouse and keys", html=help_html(menus))
        page.document().setDocumentMargin(12)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(dialog.reject)
        dialog.setLayout(column(page, buttons, margin=8))
        dialog.resize(QSize(720, 600).boundedTo(parent.screen().availableSize() * 0.9))
    dialog.show()
    dialog.raise_()


def show_about(parent: QWidget) -> None:
    QMessageBox.about(parent, "About mbsviz", ABOUT.format(version=mbsviz.__version__))
