"""The labels of pandas objects. They are recognised by what they can do, so that pandas is never imported."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np


def is_frame(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 2


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and value.ndim == 1


def _texts(index: Any) -> list[str]:
    return ["/".join(map(str, label)) if isinstance(label, tuple) else str(label).strip() for label in index]


def _counted(count: int) -> list[str]:
    """The labels that pandas gives where none are named."""
    return [str(number) for number in range(count)]


def _listed(labels: list[str]) -> str:
    return ", ".join(map(repr, labels[:5])) + (f" and {len(labels) - 5} more" if len(labels) > 5 else "")


def _unique(labels: list[str], name: str) -> list[str]:
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise ValueError(f"{name} has labels that repeat: {_listed(repeated)}")
    return labels


@dataclass
class Axis:
    """The stations or the users of a network."""

    name: str
    labels: list[str] | None = None
    are_ids: bool = False
    """Whether the labels are to become the network's ids."""

    def aligned(self, series: Any, name: str) -> list[Any]:
        """A Series' values in this axis' order. An axis without labels takes those of the Series."""
        labels = _unique(_texts(series.index), name)
        counted = _counted(len(labels))
        if self.labels is None:
            if labels != counted and set(labels) == set(counted):
                raise ValueError(
                    f"{name} is a Series in another order than its index, and the gains have no labels; "
                    "give it as `.sort_index()` to go by the index, or as `.to_numpy()` to go by position"
                )
            self.labels, self.are_ids = labels, labels != counted
        values = dict(zip(labels, series.tolist(), strict=True))
        known = set(self.labels)
        if labels == counted and len(labels) == len(known) and known.isdisjoint(labels[:1]):
            # A Series that was never given labels has only its order.
            return list(values.values())
        missing = [label for label in self.labels if label not in values]
        unknown = [label for label in labels if label not in known]
        if missing or unknown:
            faults = [f"lacks {_listed(missing)}"] * bool(missing) + [f"has {_listed(unknown)}"] * bool(
                unknown
            )
            raise ValueError(
                f"the labels of {name} are not those of the {self.name}: it {' and '.join(faults)}"
            )
        return [values[label] for label in self.labels]


def axes_of(gains: Any, rows: Any, has_tables: bool) -> dict[str, Axis]:
    """A DataFrame's labels become the ids. Labels that just count from 0 do so only beside tables."""
    axes = {name: Axis(name) for name in ["stations", "users"]}
    if is_frame(gains):
        names = ["users", "stations"] if rows == "users" else ["stations", "users"]
        for name, index in zip(names, [gains.index, gains.columns], strict=True):
            labels = _unique(_texts(index), "gains")
            axes[name] = Axis(name, labels, has_tables or labels != _counted(len(labels)))
    return axes


def serving(given: Any, has_labels: bool, axes: dict[str, Axis]) -> Any:
    """Each user's station in a matrix, as an id. Numbers are positions, unless they are a Series' labels."""
    stations, users = axes["stations"], axes["users"]
    if given is None:
        # In a square matrix, a user's station is the one with its label, wherever that stands.
        is_shuffled = users.labels != stations.labels and set(users.labels or []) == set(
            stations.labels or []
        )
        if not is_shuffled:
            return None
        given, has_labels = users.labels, True
    if has_labels and stations.labels and set(_texts(given)) <= set(stations.labels):
        places = {label: at for at, label in enumerate(stations.labels)}
        given = [places[label] for label in _texts(given)]
    positions = np.asarray(given)
    if positions.dtype.kind not in "iuf":
        return given
    if not (stations.are_ids and stations.labels):
        # The stations' ids then count from 1.
        return positions.astype(np.float64) + 1
    if not np.isin(positions, np.arange(len(stations.labels))).all():
        raise ValueError(
            f"serving must hold stations' labels, or their positions from 0 to {len(stations.labels) - 1}"
        )
    return np.array(stations.labels)[positions.astype(np.int64)]


def write_table(frame: Any, names: str, path: Path) -> Path:
    """Writes a DataFrame for siee's reader of tables. An index without a name holds times or `names`, or else
    only numbers the rows."""
    frame = frame.to_timestamp() if hasattr(frame.index, "to_timestamp") else frame
    index = frame.index
    if any(name is not None for name in index.names):
        frame.to_csv(path)
    elif index.dtype.kind in "iu":
        frame.to_csv(path, index=False)
    else:
        frame.to_csv(path, index_label="time" if hasattr(index, "hour") else names)
    return path
