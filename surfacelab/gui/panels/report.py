"""All that was guessed, skipped, merged or written."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor, QFont, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QPlainTextEdit

from surfacelab.gui.widgets.theme import CAUTION_INK, CAUTION_PAPER
from surfacelab.model.document.exporter import Exporter
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.fitting.notes import before_fit, is_caution


class Report(QPlainTextEdit):
    cautioned = Signal(bool)

    def __init__(self, inputs: Inputs, fitter: Fitter, exporter: Exporter) -> None:
        super().__init__()
        self._inputs, self._fitter, self._exporter = inputs, fitter, exporter
        self.setReadOnly(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Report")
        self.document().setDocumentMargin(8)
        for event in (fitter.scene_changed, exporter.finished):
            event.connect(self._refresh)

    def _refresh(self) -> None:
        inputs, fitter, exporter, scene = self._inputs, self._fitter, self._exporter, self._fitter.scene
        parts = [("Export", exporter.notes)]
        if inputs.setup.equation is not None:
            if scene and scene.surface and fitter.fit:
                low, high = (0.0 if abs(end) < 1e-6 * np.ptp(scene.span) else end for end in scene.span)
                origin = f"Solved in {fitter.fit.seconds:.2f} s" if fitter.fit.seconds else "As it was saved"
                parts.append(("Solution", [f"{origin}. It runs from {low:.6g} to {high:.6g}.", *scene.surface.notes]))
        elif inputs.setup.derivation is not None:
            if scene and scene.surface and fitter.fit:
                span = f"It runs from about {scene.span[0]:.6g} to {scene.span[1]:.6g}."
                parts.append((inputs.setup.title_of(fitter.fit), [span, *scene.surface.notes]))
        elif scene and len(scene.sheet.included) <= inputs.dim:
            need = "A surface needs three points." if inputs.dim == 2 else "A volume needs four points."
            parts.append(("Fit", [f"{need} Choose Add and click on the map, or paste rows."]))
        elif scene and scene.surface and fitter.fit:
            values = scene.points.values
            title = inputs.setup.title_of(fitter.fit)
            origin = f"in {fitter.fit.seconds:.2f} s" if fitter.fit.seconds else "as it was saved"
            summary = (
                f"{title} on {scene.surface.site_count:,} sites, {origin}. The "
                f"{inputs.setup.noun} runs from about {scene.span[0]:.6g} to {scene.span[1]:.6g}, the data from "
                f"{values.min():.6g} to {values.max():.6g}."
            )
            parts.append(("Fit", [summary, *scene.surface.notes]))
        if inputs.source:
            parts.append(("File", [inputs.entry.credit, *before_fit(inputs.source.notes)]))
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
