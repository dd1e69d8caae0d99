"""All that was guessed, skipped, merged or written."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor, QFont, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QPlainTextEdit

from surfacelab.gui.widgets.theme import CAUTION_INK, CAUTION_PAPER
from surfacelab.model.document.document import Document
from surfacelab.model.fitting.notes import before_fit, is_caution


class Report(QPlainTextEdit):
    cautioned = Signal(bool)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setReadOnly(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Report")
        self.document().setDocumentMargin(8)
        for event in (document.scene_changed, document.export_finished):
            event.connect(self._refresh)

    def _refresh(self) -> None:
        document, scene = self._document, self._document.scene
        parts = [("Export", document.exported)]
        if document.equation is not None:
            if scene and scene.surface and document.fit:
                low, high = (0.0 if abs(end) < 1e-6 * np.ptp(scene.span) else end for end in scene.span)
                origin = f"Solved in {document.fit.seconds:.2f} s" if document.fit.seconds else "As it was saved"
                parts.append(("Solution", [f"{origin}. It runs from {low:.6g} to {high:.6g}.", *scene.surface.notes]))
        elif scene and len(scene.sheet.included) <= document.dim:
            need = "A surface needs three points." if document.dim == 2 else "A volume needs four points."
            parts.append(("Fit", [f"{need} Choose Add and click on the map, or paste rows."]))
        elif scene and scene.surface and document.fit:
            values = scene.points.values
            origin = f"in {document.fit.seconds:.2f} s" if document.fit.seconds else "as it was saved"
            summary = (
                f"{document.schemes[scene.surface.scheme].title} on {scene.surface.site_count:,} sites, {origin}. The "
                f"{document.noun} runs from about {scene.span[0]:.6g} to {scene.span[1]:.6g}, the data from "
                f"{values.min():.6g} to {values.max():.6g}."
            )
            parts.append(("Fit", [summary, *scene.surface.notes]))
        if document.source:
            parts.append(("File", [document.credit, *before_fit(document.source.notes)]))
        self.cautioned.emit(any(is_caution(note) for _, notes in parts for note in notes))
        self.clear()
        for title, notes in parts:
            for note in filter(is_caution, notes):
                self._append(f"⚠ {title}:  ", note, caution=True)
        for title, notes in parts:
            if text := "\n•  ".join(note for note in notes if note and not is_caution(note)):
                self._append(f"{title}:  ", text)
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def _append(self, title: str, text: str, caution: bool = False) -> None:
        block, letters = QTextBlockFormat(), QTextCharFormat()
        if caution:
            block.setBackground(QColor(CAUTION_PAPER))
            letters.setForeground(QColor(CAUTION_INK))
        bold = QTextCharFormat(letters)
        bold.setFontWeight(QFont.Weight.Bold)
        cursor = QTextCursor(self.document())
        cursor.movePosition(QTextCursor.MoveOperation.End)
        if not cursor.atStart():
            cursor.insertBlock()
        cursor.setBlockFormat(block)
        cursor.insertText(title, bold)
        cursor.insertText(text, letters)
