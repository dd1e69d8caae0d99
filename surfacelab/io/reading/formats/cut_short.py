"""Whether a text file ends inside its last number, which no count in a header can show."""

import re
from collections.abc import Sequence

from surfacelab.engine.base.errors import InputError
from surfacelab.io.reading.table.table import brief

_UNFINISHED = re.compile(r"[-+.]*|.*\d[eEdD][-+]?")


def check_last_number(last: str, earlier: Sequence[str]) -> list[str]:
    """For a file that ends in `last`, with no line end. `earlier` are its like. Refuses it, or gives notes."""
    forms, own = set(map(_form, earlier)), _form(last)
    form = forms.pop() if len(forms) == 1 and len(earlier) > 1 else ""
    if form and own == form:
        return []
    if _UNFINISHED.fullmatch(last) or (form and form.startswith(own)):
        raise InputError(
            f'it seems to be cut short inside its last number, "{brief(last)}". Copy or export it again, or end its '
            "last line if that number is right."
        )
    return [f'Caution: the file ends in "{brief(last)}" with no line end. If it was cut short, that number is wrong.']


def _form(number: str) -> str:
    """What follows the whole part, with every digit as 0 and no signs."""
    return re.sub(r"\d", "0", re.sub(r"^[-+]?\d*|[-+]", "", number))
