"""Formulas in a QTextDocument, as objects that paint their outlines on any device."""

from collections.abc import Mapping
from math import ceil

from PySide6.QtCore import QPointF, QRect, QRectF, QSizeF
from PySide6.QtGui import (
    QFontMetrics,
    QPainter,
    QPyTextObject,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

from mbsviz.render.guard import guarded
from mbsviz.render.typeset.formula import Formula

OBJECT = QTextFormat.ObjectTypes.UserObject.value + 1
NAME, DESCENT = (QTextFormat.Property.UserProperty.value + k for k in (1, 2))


@guarded
class FormulaObjects(QPyTextObject):
    formulas: Mapping[str, Formula]

    def intrinsicSize(self, doc: QTextDocument, position: int, form: QTextFormat) -> QSizeF:
        formula = self.formulas[form.stringProperty(NAME)]
        return QSizeF(formula.width, ceil(formula.ascent) + form.intProperty(DESCENT))

    def drawObject(
        self,
        painter: QPainter,
        rect: QRectF | QRect,
        doc: QTextDocument,
        position: int,
        form: QTextFormat,
    ) -> None:
        baseline = QPointF(rect.left(), rect.bottom() - form.intProperty(DESCENT))
        self.formulas[form.stringProperty(NAME)].paint(painter, baseline)


def set_html(document: QTextDocument, html: str, formulas: Mapping[str, Formula]) -> None:
    """Each image that is named in `formulas` becomes that formula. Other images stay."""
    objects = document.findChild(FormulaObjects)
    if objects is None:
        objects = FormulaObjects(document)
        document.documentLayout().registerHandler(OBJECT, objects)
    undoable = document.isUndoRedoEnabled()
    document.setUndoRedoEnabled(False)
    document.setLayoutEnabled(False)  # or Qt would look for files with the formulas' names
    document.setHtml(html)
    objects.formulas = dict(formulas)
    cursor = QTextCursor(document)
    while not (cursor := document.find("\ufffc", cursor)).isNull():
        name = cursor.charFormat().stringProperty(QTextFormat.Property.ImageName)
        if name in formulas:
            cursor.setCharFormat(_format(document, name, formulas[name]))
    document.setLayoutEnabled(True)
    document.setUndoRedoEnabled(undoable)


def _format(document: QTextDocument, name: str, formula: Formula) -> QTextCharFormat:
    # Qt lets an object hang below the baseline by its font's descent and by nothing else, so the
    # object gets a font whose descent is the formula's.
    font = document.defaultFont()
    font.setPixelSize(1000)
    share = max(1, QFontMetrics(font).descent()) / 1000
    font.setPixelSize(min(max(1, ceil(formula.descent / share)), 0x7FFF))
    form = QTextCharFormat()
    form.setFont(font)
    form.setObjectType(OBJECT)
    form.setVerticalAlignment(QTextCharFormat.VerticalAlignment.AlignBaseline)
    form.setProperty(NAME, name)
    form.setProperty(DESCENT, QFontMetrics(form.font()).descent())
    return form
