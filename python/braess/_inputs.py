"""Keyword arguments as the text of a study, and their tables and arrays as its files."""

import json
import os
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import InputError

# A keyword is a key under [network], unless it is one of these.
TABLES = {"classes", "periods", "scenarios", "delay", "projects", "counts"}
DEMAND_KEYS = {
    *("scale", "elasticity", "ids", "matrix", "column", "drop_unroutable"),
    *("sample_rate", "households", "tours", "microzones", "occupancy"),
}
# Whole numbers beyond this are not exact as doubles.
EXACT = 2**53


class Inputs:
    """What the extension module reads in place of a study file and the files that it names."""

    def __init__(self, network: object, demand: object, keys: Mapping[str, Any]) -> None:
        self.tables: dict[str, list[tuple[str, bytes | list[str]]]] = {}
        self.matrices: dict[str, tuple[tuple[int, ...], bytes, list[str] | None]] = {}
        self.text = ""
        self.file: str | None = None
        self.demand: str | None = None
        # Whether nodes 1 to n are taken for the zones, with nothing but a matrix's size to go by.
        self.assumes_zones = False
        if not (isinstance(network, (str, os.PathLike)) and _is_study(os.fsdecode(network))):
            self.text = "\n".join(_entries(self._study(network, demand, keys)))
            return
        self.file = os.fsdecode(network)
        if keys or isinstance(demand, Mapping):
            raise InputError(
                f"{self.file} is a study, which has its own keys and classes. To give others, name "
                "the network's own file"
            )
        if isinstance(demand, (str, os.PathLike)):
            self.demand = os.path.abspath(demand)
        elif isinstance(demand, pd.DataFrame):
            self.demand = self._frame(demand, "demand")
        elif demand is not None:
            self.demand = self._matrix(demand, "demand")

    def labels(self) -> list[str]:
        """The zones of the first matrix that has labels, in the order of its rows."""
        return next((ids for _, _, ids in self.matrices.values() if ids), [])

    def _study(self, network: object, demand: object, keys: Mapping[str, Any]) -> dict[str, Any]:
        study: dict[str, Any] = {"network": {"file": self._file(network, "network")}, "demand": {}}
        if isinstance(demand, Mapping):
            keys = {**keys, "classes": self._classes(demand, keys.get("classes"))}
        else:
            study["demand"]["file"] = self._file(demand, "demand")
        for key, value in keys.items():
            # Both tables have a lookup: the name of an OMX file's, or a table by class of road.
            of_demand = key in DEMAND_KEYS or (key == "lookup" and isinstance(value, str))
            table = study if key in TABLES else study["demand" if of_demand else "network"]
            if key in table:
                raise TypeError(f"assign() got an unexpected keyword argument {key!r}")
            table[key] = self._stored(value, key)
        is_unzoned = all(keys.get(key) is None for key in ("zones", "nodes", "ids"))
        if isinstance(network, pd.DataFrame) and is_unzoned and self.matrices:
            name, (shape, _, ids) = next(iter(self.matrices.items()))
            if ids and set(ids) - {str(zone + 1) for zone in range(len(ids))}:
                raise InputError(
                    f"{name}: its labels are not 1 to {len(ids)}, so they do not say which nodes "
                    'are centroids. Give the last centroid as zones=, or pass ids="nodes"'
                )
            self.assumes_zones = ids is None
            study["network"]["zones"] = max((*shape[:1], 1))
        return study

    def _classes(self, demand: Mapping[Any, object], classes: Any) -> list[dict[str, object]]:
        """The classes, each with the trips that `demand` has under its name."""
        classes = [{"name": name} for name in demand] if classes is None else list(classes)
        names = [own.get("name") if isinstance(own, Mapping) else None for own in classes]
        if not demand or set(names) != set(demand):
            raise InputError(f"demand has trips for {list(demand)}, but the classes are {names}")
        return [
            {**own, "file": self._file(demand[name], f"demand[{name}]")}
            for name, own in zip(names, classes, strict=True)
        ]

    def _file(self, value: object, name: str) -> object:
        is_rows = isinstance(value, (list, tuple, np.ndarray))
        return self._matrix(value, name) if is_rows else self._stored(value, name)

    def _stored(self, value: object, name: str) -> object:
        """`value`, with a file's name in place of each table and matrix in it."""
        if isinstance(value, pd.DataFrame):
            return self._frame(value, name)
        if isinstance(value, Mapping):
            return {
                key: (self._file if key == "file" else self._stored)(item, f"{name}.{key}")
                for key, item in value.items()
            }
        if isinstance(value, (list, tuple)):
            return [self._stored(item, f"{name}[{index}]") for index, item in enumerate(value)]
        return value

    def _frame(self, frame: pd.DataFrame, name: str) -> str:
        if frame.shape[0] == frame.shape[1] > 0:
            # The labels that pandas makes up are positions, and no zone's id.
            if all(_is_default(axis) for axis in frame.axes):
                return self._matrix(frame, name)
            rows, columns = ([_id(label) for label in axis] for axis in frame.axes)
            if sorted(rows) == sorted(columns):
                position = {label: index for index, label in enumerate(columns)}
                return self._matrix(frame.iloc[:, [position[row] for row in rows]], name, rows)
        # An index that has a name, such as link_id, is one more column.
        levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
        self.tables[f"<{name}>"] = [
            *((str(own.name), _cells(own)) for own in levels if own.name not in (None, *frame)),
            *((str(label), _cells(column)) for label, column in frame.items()),
        ]
        return f"<{name}>"

    def _matrix(self, cells: Any, name: str, ids: list[str] | None = None) -> str:
        try:
            array = _doubles(cells)
            if np.ma.is_masked(cells):
                array = np.where(np.ma.getmask(cells), np.nan, array)
        except (TypeError, ValueError) as error:
            raise InputError(f"<{name}>: this is no matrix of numbers: {error}") from None
        self.matrices[f"<{name}>"] = (array.shape, array.tobytes(), ids)
        return f"<{name}>"


def _is_study(path: str) -> bool:
    return path.lower().endswith(".toml")


def _id(label: object) -> str:
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def _is_default(axis: "pd.Index[Any]") -> bool:
    return isinstance(axis, pd.RangeIndex) and axis.start == 0


def _doubles(cells: Any) -> NDArray[np.float64]:
    array = np.asarray(cells)
    if array.dtype.kind in "cmM":
        raise TypeError(f"its type is {array.dtype}")
    return array.astype(np.float64, copy=False)


def _cells(column: "pd.Series[Any] | pd.Index[Any]") -> bytes | list[str]:
    values = column.to_numpy()
    kind = values.dtype.kind if isinstance(column.dtype, np.dtype) else "O"
    if kind == "f" or (kind in "iu" and ((values > -EXACT) & (values < EXACT)).all()):
        return _doubles(values).tobytes()
    cells = zip(column.astype(object), np.asarray(column.isna()), strict=True)
    return ["" if is_blank else _text(cell) for cell, is_blank in cells]


def _text(cell: object) -> str:
    """In a text, 1.234 might be in thousands. A float's never is."""
    return f"{cell}0" if isinstance(cell, float) and str(cell)[-4:-3] == "." else str(cell)


def _entries(table: Mapping[Any, object]) -> list[str]:
    given = ((key, value) for key, value in table.items() if value is not None)
    return [f"{_toml(str(key))} = {_toml(value)}" for key, value in given]


def _toml(value: object) -> str:
    if isinstance(value, (np.generic, np.ndarray)):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
    if isinstance(value, (str, bool)):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value)) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(_toml, value)) + "]"
    raise TypeError(f"a {type(value).__name__} is no path, table, array or value of a study's key")
