"""How scenarios and results show in a terminal and in a notebook."""

import html
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Overview = tuple[str, dict[str, "pd.DataFrame"]]
"""A headline, and tables by their captions."""
PICTURES: dict[type, Callable[[Any], str]] = {}
"""By class, what draws its picture as HTML. `views/` fills this in, as it lies higher."""


def as_text(table: "pd.DataFrame") -> "pd.DataFrame":
    """A table to read: the numbers of a column share their decimals, and gaps are blank."""
    return table.assign(**{name: _column_as_text(column) for name, column in table.items()})


def _column_as_text(column: "pd.Series") -> "pd.Series":
    if column.dtype.kind not in "if" or str(column.name).endswith("year"):
        return column
    known = column.dropna().astype(float)
    most = 0 if known.abs().max() >= 1000 else 1 if known.abs().max() >= 100 else 3
    decimals = next((d for d in range(most) if known.round(d).equals(known.round(most))), most)
    return column.astype(float).map(lambda n: "" if math.isnan(n) else f"{n:z,.{decimals}f}")


class Displayed:
    """Gives a class with an `_overview` its text and its HTML."""

    def _overview(self) -> Overview:
        raise NotImplementedError

    def __repr__(self) -> str:
        headline, tables = self._overview()
        parts = [
            f"{caption}\n{as_text(table).to_string(index=False)}"
            for caption, table in tables.items()
            if len(table)
        ]
        return "\n\n".join([headline, *parts])

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        headline, tables = self._overview()
        parts = [
            f"<p>{html.escape(caption)}</p>" + as_text(table).to_html(index=False, border=0)
            for caption, table in tables.items()
            if len(table)
        ]
        # These classes keep MathJax away from a name with dollar signs.
        opening = '<div class="tex2jax_ignore mathjax_ignore">'
        picture = draw(self) if (draw := PICTURES.get(type(self))) else ""
        return f"{opening}<b>{html.escape(headline)}</b>{picture}{''.join(parts)}</div>"
