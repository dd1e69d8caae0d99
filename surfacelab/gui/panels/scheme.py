"""The scheme and its options."""

from surfacelab.gui.panels.options import OptionsForm
from surfacelab.gui.widgets.controls import Combo, Fold, Section, label
from surfacelab.model.document.document import Document


class SchemePanel(Section):
    def __init__(self, document: Document) -> None:
        super().__init__("3  Scheme")
        self._document = document
        self.scheme = Combo({})
        self._summary = label(muted=True)
        self.options, self.more = OptionsForm(document, "scheme"), OptionsForm(document, "more")
        self.fold = Fold("More options", self.more)
        for widget in (self.scheme, self._summary, self.options, self.fold, self.more):
            self.body.addWidget(widget)

        self.scheme.activated.connect(lambda: document.set_scheme(self.scheme.value))
        document.options_changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.scheme.offer({name: scheme.title for name, scheme in self._document.schemes.items()})
        self.scheme.choose(self._document.scheme)
        self._summary.setText(self._document.schemes[self._document.scheme].summary)
