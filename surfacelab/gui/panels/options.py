"""A form made from a scheme's description of its options."""

from functools import partial

from PySide6.QtWidgets import QWidget

from surfacelab.engine.schemes.registry import SCHEMES
from surfacelab.gui.panels.editors import Editor, editor_for
from surfacelab.gui.widgets import form, tip
from surfacelab.model.document import Document


class OptionsForm(QWidget):
    def __init__(self, document: Document, panel: str) -> None:
        super().__init__()
        self._document, self._panel = document, panel
        self._scheme = ""
        self.editors: dict[str, Editor] = {}
        self._rows = form()
        self.setLayout(self._rows)
        document.options_changed.connect(self._refresh)

    def _refresh(self) -> None:
        document = self._document
        options = SCHEMES[document.scheme].options
        if self._scheme != document.scheme:
            self._scheme = document.scheme
            for editor in self.editors.values():
                editor.blockSignals(True)  # a field that loses the focus as it goes would commit its text
            while self._rows.rowCount():
                self._rows.removeRow(0)
            self.editors = {}
            for name, description in options.describe().items():
                if description.panel == self._panel:
                    editor = self.editors[name] = editor_for(description, document)
                    tip(editor, description.help)
                    editor.edited.connect(partial(document.set_option, name))
                    editor.add_to(self._rows, description.label)
        for name, editor in self.editors.items():
            editor.display(document.settings.get(name), getattr(options(), name))
