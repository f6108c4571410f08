"""The manual, read in a window of its own from the pages that ship with the program."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextCursor, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QToolTip, QWidget

from mbsviz.app.controls.widgets import column, configured, row
from mbsviz.model.stored import resources

PAGES = (
    *("first-steps", "window", "lessons", "plots", "method", "problems", "outliers", "groups"),
    *("functions", "own-methods", "files", "tables", "command-line", "python", "speed"),
    *("scene-format", "architecture"),
)
PICTURE_WIDTH = 720


def _text_of(page: str) -> str:
    return (resources.MANUAL / f"{page}.md").read_text("utf-8")


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        configured(self, objectName="manual", windowTitle="The mbsviz manual")
        self.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
        self.contents = configured(QListWidget(), accessibleName="Pages")
        self.contents.addItems([_text_of(page).partition("\n")[0].lstrip("# ") for page in PAGES])
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 20)
        self.text = configured(QTextBrowser(openLinks=False), accessibleName="The page")
        self.text.setSearchPaths([str(resources.MANUAL)])
        self.search = configured(QLineEdit(placeholderText="Find"), accessibleName="Find")
        self.search.setFixedWidth(self.contents.width())
        self.setLayout(row(column(self.search, self.contents), self.text, margin=8))
        self.resize(QSize(960, 680).boundedTo(parent.screen().availableSize() * 0.92))
        self.contents.currentRowChanged.connect(self._show_page)
        self.text.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find_next)
        self.contents.setCurrentRow(0)

    def _show_page(self, index: int) -> None:
        self.text.setMarkdown(_text_of(PAGES[index]))
        document = self.text.document()
        document.setDocumentMargin(16)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setCellPadding(4)
                look.setBottomMargin(10)
                table.setFormat(look)
        picture = QTextCursor(document)
        while not (picture := document.find("\ufffc", picture)).isNull():
            image = picture.charFormat().toImageFormat()
            image.setWidth(PICTURE_WIDTH)
            picture.setCharFormat(image)
        document.markContentsDirty(0, document.characterCount())  # or Qt leaves some text out

    def _follow(self, link: QUrl) -> None:
        if not link.isRelative():
            QDesktopServices.openUrl(link)
            return
        if (page := Path(link.path()).stem) in PAGES:
            self.contents.setCurrentRow(PAGES.index(page))
        document = self.text.document()
        for block in map(document.findBlockByNumber, range(document.blockCount())):
            is_heading = block.blockFormat().headingLevel() > 0
            if is_heading and block.text().lower().replace(" ", "-") == link.fragment():
                top = document.documentLayout().blockBoundingRect(block).top()
                self.text.verticalScrollBar().setValue(round(top))

    def _find_next(self) -> None:
        """On this page and then on the following ones, round to this one again."""
        words, first = self.search.text(), self.contents.currentRow()
        if not words or self.text.find(words):
            return
        for index in ((first + k) % len(PAGES) for k in range(1, len(PAGES) + 1)):
            if words.lower() in _text_of(PAGES[index]).lower():
                self.contents.setCurrentRow(index)
                self.text.moveCursor(QTextCursor.MoveOperation.Start)
                self.text.find(words)
                return
        QToolTip.showText(self.search.mapToGlobal(self.search.rect().bottomLeft()), "Not found")


def show_manual(parent: QWidget) -> None:
    manual = parent.findChild(Manual) or Manual(parent)
    manual.show()
    manual.raise_()
