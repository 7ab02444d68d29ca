"""How a result shows itself: as a DataFrame, in a notebook, and as a report."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._keywords import Path

if TYPE_CHECKING:
    import pandas

SHOWN_ROWS = 12


@dataclass
class Table:
    """Columns of equal length. The first `keys` of them say which row is which."""

    columns: Mapping[str, Sequence[Any] | np.ndarray[Any, Any] | None]
    keys: int = 1

    def _present(self) -> dict[str, Any]:
        return {name: values for name, values in self.columns.items() if values is not None}

    def frame(self) -> pandas.DataFrame:
        try:
            import pandas
        except ImportError:
            raise ImportError("DataFrames need pandas; install it with `pip install pandas`") from None
        columns = self._present()
        return pandas.DataFrame(columns).set_index(list(columns)[: self.keys])

    def html(self, headline: str) -> str:
        columns = self._present()
        count = len(next(iter(columns.values())))
        shown = zip(*(values[:SHOWN_ROWS] for values in columns.values()), strict=True)
        rows = [_row("th", list(columns)), *(_row("td", cells) for cells in shown)]
        rest = f"<p>The first {SHOWN_ROWS} of {count} rows.</p>" if count > SHOWN_ROWS else ""
        return f"<p>{html.escape(headline)}</p><table>{''.join(rows)}</table>{rest}"


def _row(tag: str, cells: Sequence[Any]) -> str:
    texts = (f"{cell:.4g}" if isinstance(cell, float) else html.escape(str(cell)) for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"


class Shown:
    """A result that has a main table, and shows the first rows of that in a notebook."""

    headline: str

    def _table(self) -> Table:
        raise NotImplementedError

    def to_frame(self) -> pandas.DataFrame:
        """Its main table, which needs pandas."""
        return self._table().frame()

    def _repr_html_(self) -> str:
        return self._table().html(self.headline)


class Reported(Shown):
    """A result that also has a report."""

    _report: object

    def write_report(self, path: Path) -> None:
        """Writes the report: one HTML file that loads nothing, like the command line's report.html."""
        _native.write_text(path, str(self._report))
