"""Which file and columns are loaded."""

from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QPushButton

from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.ground.systems import checked_crs, crs_title
from surfacelab.gui.widgets.controls import Section, label, tip
from surfacelab.gui.widgets.layouts import fill, hbox
from surfacelab.gui.widgets.numbers import to_step
from surfacelab.io.reading.locating import looks_geographic
from surfacelab.model.document.inputs import Inputs

_CHOOSERS = {".las": "Classes…", ".laz": "Classes…", ".nc": "Variable…"}
_CHOOSERS |= dict.fromkeys((".dxf", ".xml", ".gpkg", ".kml", ".kmz", ".gpx"), "Layers…")


def crs_in_force(inputs: Inputs) -> str | None:
    """A system that the user has entered replaces the file's."""
    try:
        return (
            checked_crs(crs)
            if (crs := inputs.setup.options.get("crs"))
            else inputs.source.crs
            if inputs.source
            else None
        )
    except InputError:
        return None  # The fit reports it.


class PointsPanel(Section):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__("1  Points")
        self._inputs = inputs
        self.file, self.count = label(), label(muted=True)
        self.columns = QPushButton("Columns…")
        tip(self.columns, "Preview the table, and choose its columns, null markers and the rule for non-detects.")
        self.crs, self.degrees = label(muted=True), label("These look like longitude and latitude.")
        self.geographic = QPushButton("Use the geographic scale")
        tip(self.geographic, "A degree of longitude is shorter than one of latitude. This allows for it in the fit.")
        self._rows = [
            (label(role, muted=True, wrap=False), label(), label(muted=True, wrap=False))
            for role in ("X", "Y", "Z", "Value")
        ]

        table = QGridLayout()
        table.setVerticalSpacing(2)
        table.setColumnStretch(1, 1)
        for row, (role, name, span) in enumerate(self._rows):
            name.setWordWrap(False)
            for column, widget in enumerate((role, name, span)):
                table.addWidget(widget, row, column)
        footer = hbox((self.count, 1), self.columns)
        self.file.setWordWrap(False)
        fill(self.body, self.file, table, self.crs, footer, self.degrees, self.geographic)

        inputs.history.changed.connect(self._refresh)
        inputs.selection_changed.connect(self._count)
        inputs.options_changed.connect(self._show_coordinates)
        self.geographic.clicked.connect(lambda: inputs.set_option("scale", "geographic"))
        self._show_coordinates()

    def _show_coordinates(self) -> None:
        points, options, crs = self._inputs.source, self._inputs.setup.options, crs_in_force(self._inputs)
        self.crs.setText(crs_title(crs) if crs else "")
        self.crs.setVisible(crs is not None)
        tip(self.crs, f"The coordinate system, {'as entered' if options.get('crs') else 'from the file'}.")
        unscaled = options.get("scale", "none") == "none"
        offered = points is not None and unscaled and looks_geographic(replace(points, crs=crs))
        self.degrees.setVisible(offered and crs is None)
        self.geographic.setVisible(offered)

    def _refresh(self) -> None:
        if (sheet := self._inputs.sheet) is None:
            return
        points = sheet.source
        self.columns.setVisible(points.choices is not None)
        self.columns.setText(_CHOOSERS.get(points.path.suffix.lower(), "Columns…"))
        self._count()
        self.file.setText(points.title)
        tip(self.file, "\n".join(map(str, points.paths)))
        for widget in self._rows[2]:
            widget.setVisible(sheet.dim == 3)
        rows = [*self._rows[: sheet.dim], self._rows[-1]]
        for (_, name, span), text, column in zip(rows, points.headings or points.names, sheet.cells.T, strict=False):
            column = column[sheet.included]
            low, high = (float(column.min()), float(column.max())) if len(column) else (0, 0)
            step = min((high - low or abs(high) or 1) / 100, 1)
            name.setText(text)
            tip(name, text)
            span.setText(f"{to_step(low, step)} to {to_step(high, step)}" if len(column) else "")

    def _count(self) -> None:
        if (sheet := self._inputs.sheet) is not None:
            counts = {"excluded": len(sheet.excluded), "selected": len(self._inputs.selection)}
            total = counted(len(sheet.included), "point") + " with slopes" * (sheet.source.gradients is not None)
            self.count.setText(", ".join([total, *(f"{count:,} {word}" for word, count in counts.items() if count)]))
