"""All that was guessed, skipped, merged or written."""

from PySide6.QtGui import QFont, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QPlainTextEdit

from surfacelab.engine.schemes.registry import SCHEMES
from surfacelab.model.document import Document


class Report(QPlainTextEdit):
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
        if scene and scene.surface:
            values = scene.points.values
            summary = (
                f"{SCHEMES[scene.surface.scheme].title} on {scene.surface.site_count:,} sites, "
                f"in {document.seconds:.2f} s. The surface runs from about {scene.span[0]:.6g} to {scene.span[1]:.6g}, "
                f"the data from {values.min():.6g} to {values.max():.6g}."
            )
            parts.append(("Fit", [summary, *scene.surface.notes]))
        if document.points:
            parts.append(("File", [document.credit, *document.points.notes]))
        self.clear()
        cursor, bold = QTextCursor(self.document()), QTextCharFormat()
        bold.setFontWeight(QFont.Weight.Bold)
        for title, notes in parts:
            if text := "\n•  ".join(filter(None, notes)):
                cursor.insertText(("" if cursor.atStart() else "\n") + f"{title}:  ", bold)
                cursor.insertText(text, QTextCharFormat())
        self.moveCursor(QTextCursor.MoveOperation.Start)
