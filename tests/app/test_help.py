"""The manual in the window, and the tips."""

from PySide6.QtCore import QEvent, QUrl
from PySide6.QtGui import QHelpEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QToolTip

from driving import type_into
from mbsviz.app.menus.manual import PAGES
from mbsviz.model.stored.resources import MANUAL


def test_help_opens_every_page_follows_links_and_finds_words(drive):
    assert sorted(PAGES) == sorted(path.stem for path in MANUAL.glob("*.md"))
    d = drive()
    d.act("show_manual")
    manual = d.find("manual")
    assert QTest.qWaitForWindowExposed(manual) and "Give a class" in manual.text.toPlainText()
    manual.text.anchorClicked.emit(QUrl("window.md#web-pages"))
    assert manual.contents.currentItem().text() == "The window"
    assert manual.text.verticalScrollBar().value() > 500
    manual.contents.setCurrentRow(0)
    document = manual.text.document()
    document.size()  # which finishes the layout
    assert document.documentLayout().blockBoundingRect(document.lastBlock()).height() > 0
    type_into(manual.search, "GeoPackage")
    assert manual.text.textCursor().selectedText().lower() == "geopackage"


def test_the_colour_bar_says_what_a_weight_is(drive):
    d = drive()
    d.image()
    at = d.canvas.cards.places["colour_bar"].center().toPoint()
    QApplication.sendEvent(d.canvas, QHelpEvent(QEvent.Type.ToolTip, at, d.canvas.mapToGlobal(at)))
    assert "weights add up to 1" in QToolTip.text()
    QToolTip.hideText()
