"""Brings arguments into the few shapes that the native module takes."""

import json
import os
import pathlib
import tempfile
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _labels, _native
from ._keywords import KEYS, OF_STATIONS, OF_USERS, TABLES, UNITS, Method, Network, Quantity


def floats(values: Any, name: str, axes: int) -> NDArray[np.float64]:
    """Real numbers of any type and layout as float64 in C order. A masked value is refused as NaN."""
    array = np.asanyarray(values)
    if np.iscomplexobj(array):
        raise ValueError(_native.COMPLEX_GAINS if name == "gains" else f"{name} must be real")
    if array.ndim != axes:
        raise ValueError(f"{name} must have {axes} axes, but its shape is {array.shape}")
    filled = np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    return np.require(filled, np.float64, ["C", "A"])


def real(gains: Any, network: Network) -> Any:
    """The magnitudes of amplitudes, which may be complex; any other gains as they are."""
    if network.get("unit") != "amplitude":
        return gains
    return abs(gains.tocsr() if hasattr(gains, "tocsr") else np.asanyarray(gains))


def _matrix(gains: Any) -> Any:
    if not hasattr(gains, "tocsr"):
        return floats(gains, "gains", 2)
    if gains.ndim != 2:
        raise ValueError(f"gains must have 2 axes, but its shape is {gains.shape}")
    rows = gains.tocsr()
    return (
        rows.shape,
        rows.indptr.astype(np.uintp),
        rows.indices.astype(np.uint32),
        floats(rows.data, "gains", 1),
    )


def _plain(value: Any, unit: str | None = None) -> Any:
    """Numbers, text and lists of them. With a unit, numbers become text that carries it."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, Sequence):
        return [_plain(item, unit) for item in value]
    return f"{float(value)!r} {unit}" if unit else float(value)


class Problem:
    """A network as the native module takes it. Files that stand in for DataFrames last until it is closed.

    `gains` is a matrix, a scenario's path, or None. In a batch, the matrices come separately.
    """

    def __init__(self, gains: Any, network: Network, *, is_batch: bool = False) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        given: dict[str, Any] = {name: value for name, value in network.items() if value is not None}
        for name in given.keys() - KEYS.keys() - {"carriers", "propagation", "set"}:
            known = ", ".join([*KEYS, "carriers", "propagation"])
            raise TypeError(f"unexpected keyword argument {name!r}; the network's are {known} and set")
        is_file = isinstance(gains, str | os.PathLike)
        self._is_matrix = is_batch or not (is_file or gains is None)
        self.native: dict[str, Any] = {
            "file": gains if is_file else None,
            "gains": _matrix(real(gains, network)) if self._is_matrix and not is_batch else None,
            "keys": [],
        }
        has_tables = any(_labels.is_frame(given.get(name)) for name in TABLES)
        self._axes = _labels.axes_of(gains, given.get("rows"), has_tables)
        if self._is_matrix:
            given = {"unit": "linear", "bandwidth": 1.0} | given
        for name in TABLES.keys() & given.keys():
            if _labels.is_frame(given[name]):
                given[name] = _labels.write_table(given[name], TABLES[name], self.file(f"{name}.csv"))
        self._add_keys(given)

    def __enter__(self) -> "Problem":
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder:
            self._folder.cleanup()

    def add(self, key: str, value: Any, unit: str | None = None) -> None:
        self.native["keys"].append((key, _plain(value, unit)))

    def file(self, name: str) -> pathlib.Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="siee-")
        return pathlib.Path(self._folder.name, name)

    def of_stations(self, values: Any, name: str) -> Any:
        """One value for each station, which a Series gives by label."""
        return self._aligned(values, name, "stations")

    def _aligned(self, values: Any, name: str, of: str) -> Any:
        if not _labels.is_series(values):
            return values
        if not self._is_matrix and self._axes[of].labels is None:
            for axis, ids in zip(self._axes.values(), _native.ids(self.native), strict=True):
                axis.labels = ids
        return self._axes[of].aligned(values, name)

    def _add_keys(self, given: dict[str, Any]) -> None:
        def add_keyword(name: str, value: Any) -> None:
            # Numbers are in SI units, which a scenario file must be told.
            self.add(KEYS[name], value, UNITS.get(name) if self.native["file"] is not None else None)

        each = {name: given.pop(name) for name in list(given) if name in OF_STATIONS | OF_USERS}
        others, carriers, propagation = (given.pop(name, {}) for name in ["set", "carriers", "propagation"])
        for name, value in given.items():
            add_keyword(name, value)
        for label, own in carriers.items():
            for name, value in own.items():
                self.add(
                    f"carriers.{json.dumps(str(label), ensure_ascii=False)}.{name}", value, UNITS.get(name)
                )
        for name, value in propagation.items():
            self.add(f"propagation.{name}", value, UNITS.get(name))
        for name, value in others.items():
            self.add(name, value)

        # Only now is the network known, whose ids a Series is aligned with.
        has_labels = _labels.is_series(each.get("serving"))
        for name, value in each.items():
            each[name] = self._aligned(value, name, "stations" if name in OF_STATIONS else "users")
        if self._is_matrix:
            for of, axis in self._axes.items():
                axis.are_ids &= f"{of}.id" not in others
            each["serving"] = _labels.serving(each.get("serving"), has_labels, self._axes)
            for of, axis in self._axes.items():
                if axis.are_ids:
                    self.add(f"{of}.id", axis.labels)
        for name, value in each.items():
            if value is not None and KEYS[name] not in others:
                add_keyword(name, value)


def time(value: Quantity) -> str:
    """Seconds, or text with a unit, as text with a unit."""
    return str(_plain(value, "s"))


def options(
    method: Method, tol: float, max_rounds: int | None, warm_start: ArrayLike | None
) -> dict[str, Any]:
    start = None if warm_start is None else floats(warm_start, "warm_start", 1)
    return {"method": method, "tol": tol, "max_rounds": max_rounds, "warm_start": start}
