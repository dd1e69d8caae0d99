"""The import dialog's rare choices: the sheet, encoding, separator and decimal mark."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from surfacelab.gui.widgets.controls import Combo
from surfacelab.gui.widgets.layouts import form
from surfacelab.model.importing.table_preview import FORMAT, Preview

_OTHER = "other"
_TITLES = {"sheet": "Sheet", "encoding": "Encoding", "separator": "Separator", "decimal": "Decimal mark"}
_OFFERS: dict[str, dict[Any, str]] = {
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western (1252)",
        "cp1250": "Central European (1250)",
        "cp1251": "Cyrillic (1251)",
        "cp1253": "Greek (1253)",
        "cp1254": "Turkish (1254)",
        "cp1255": "Hebrew (1255)",
        "cp1256": "Arabic (1256)",
        "cp1257": "Baltic (1257)",
        "cp874": "Thai (874)",
        "cp932": "Japanese (Shift JIS)",
        "gb18030": "Chinese (GB18030)",
        "cp950": "Chinese (Big5)",
        "cp949": "Korean (949)",
        "cp850": "DOS Western (850)",
        "mac-roman": "Mac Roman",
    },
    "separator": {
        "comma": "Comma",
        "semicolon": "Semicolon",
        "tab": "Tab",
        "space": "Spaces",
        "aligned": "Two or more spaces",
        "pipe": "Vertical bar",
        _OTHER: "Other",
    },
    "decimal": {".": "Point (1.5)", ",": "Comma (1,5)"},
}


class FormatForm(QWidget):
    chosen = Signal(str, object)
    """The name of a choice, and its value."""

    def __init__(self) -> None:
        super().__init__()
        self.combos = {name: Combo({None: "Automatic"}) for name in FORMAT}
        self.other = QLineEdit(maxLength=1, placeholderText="one character")
        self.other.setAccessibleName("Other separator")
        self._typed = False
        self._rows = form(on=self)
        for name, combo in self.combos.items():
            self._rows.addRow(_TITLES[name], combo)
            if name == "separator":
                self._rows.addRow("", self.other)
            combo.activated.connect(self._announce)
        self._rows.setRowVisible(self.other, False)
        self.other.textEdited.connect(self._announce_other)

    def present(self, preview: Preview) -> None:
        offers: Mapping[str, dict[Any, str]] = {**_OFFERS, "sheet": {sheet: sheet for sheet in preview.sheets}}
        for name, combo in self.combos.items():
            value, detected = preview.choices.get(name), preview.detected.get(name)
            labels = {None: f"Automatic ({detected})" if detected and value is None else "Automatic", **offers[name]}
            labels.setdefault(value, detected or str(value))
            if not combo.view().isVisible():  # A result that arrives must not move the list under the pointer.
                combo.offer(labels)
                combo.choose(_OTHER if name == "separator" and self._typed else value)
            applies = name == "decimal" or (name == "sheet") == bool(preview.sheets)
            self._rows.setRowVisible(combo, applies or value is not None)

    def _announce(self) -> None:
        name = next(name for name, combo in self.combos.items() if combo is self.sender())
        value = self.combos[name].value
        if name == "separator":
            self._typed = value == _OTHER
            self._rows.setRowVisible(self.other, self._typed)
            if self._typed:
                self.other.setFocus()
                value = self.other.text() or None
        self.chosen.emit(name, value)

    def _announce_other(self, text: str) -> None:
        self.chosen.emit("separator", text or None)
