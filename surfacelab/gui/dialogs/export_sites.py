"""Choosing a file of points at which to give values, and its columns."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from surfacelab.engine.base.errors import InputError
from surfacelab.gui.dialogs import files
from surfacelab.gui.system.gui_thread import GuiThread
from surfacelab.gui.widgets.controls import Combo, tip
from surfacelab.gui.widgets.layouts import form
from surfacelab.io.reading.sites import Sites, guess_sites, table_in
from surfacelab.io.reading.table.numbers import shown
from surfacelab.io.reading.table.table import Table, brief
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.workers import Worker


class SitesPicker(QWidget):
    changed = Signal()

    def __init__(self, dim: int) -> None:
        super().__init__()
        self._dim, self._path, self._refusal = dim, Path(), "Choose the file of points. It needs only coordinates."
        self.worker = Worker(GuiThread(self).post)
        self.button = QPushButton("Choose a file…", autoDefault=False)
        self.columns = [Combo({}) for _ in range(dim + 1)]
        tip(self.columns[-1], "With a measured value, each point also gets its residual.")
        self._rows = form(on=self)
        self._rows.addRow(self.button)
        for title, combo in zip([*["x (east)", "y (north)", "z"][:dim], "Measured"], self.columns, strict=True):
            self._rows.addRow(title, combo)
            self._rows.setRowVisible(combo, False)
            combo.activated.connect(self.changed)

        self.button.clicked.connect(self._open)

    @property
    def sites(self) -> Sites:
        """Raises `InputError` until all is chosen."""
        if self._refusal:
            raise InputError(self._refusal)
        *axes, measured = (combo.value for combo in self.columns)
        chosen = [*axes, *[measured] * (measured is not None)]
        if None in axes or len(set(chosen)) < len(chosen):
            raise InputError("Choose a different column for each coordinate.")
        return Sites(self._path, chosen)

    def _open(self) -> None:
        if (path := files.ask_for_table(self)) is not None:
            self._path = path
            self.button.setText(brief(path.name).replace("&", "&&"))
            self._refuse(f"Reading {path.name}…")
            self.worker.start(lambda: table_in(path), self._offer, lambda error: self._refuse(explain(error)))

    def _offer(self, table: Table) -> None:
        guess: list[Any] = []
        with suppress(InputError):
            guess = guess_sites(table, self._dim)[0]
        titles = {c: f"{table.label(c)}: {brief(shown(table.sample[c][0]), 16)}, …" for c in table.layout.numeric}
        for number, combo in enumerate(self.columns):
            combo.offer({None: "None" if number == self._dim else "Choose…", **titles})
            combo.choose(guess[number] if number < len(guess) else None)
        self._refuse("")

    def _refuse(self, text: str) -> None:
        self._refusal = text
        for combo in self.columns:
            self._rows.setRowVisible(combo, not text)
        self.changed.emit()
