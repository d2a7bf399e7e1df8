"""One user equilibrium, solved in this process."""

import json
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from _braess import _native

from ._command import flags
from ._errors import Error, InputError
from ._inputs import Inputs

Trips: TypeAlias = str | os.PathLike[str] | pd.DataFrame | ArrayLike


class Assignment:
    """What `assign` found. Figures are in the input's own units, and summed over the periods.

    Attributes:
        total_travel_time: Vehicles times their time, without toll and distance terms.
        total_distance: Vehicles times their distance.
        relative_gap: The gap that was reached; the largest among the periods.
        iterations: How many the solve took.
        totals: All that `braess assign --json` prints.
    """

    def __init__(self, solved: _native.Solved, labels: list[str]) -> None:
        self._solved, self._labels = solved, labels
        self.totals: dict[str, Any] = json.loads(solved.totals())
        self.total_travel_time: float = self.totals["total_travel_time"]
        self.total_distance: float = self.totals["total_distance"]
        self.relative_gap: float = self.totals["relative_gap"]
        self.iterations: int = self.totals["iterations"]

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A row for each directed link that cars may use, in input order.

        The columns are `from`, `to`, `flow`, `time`, `open`, and `link` if links have ids. Several
        periods or classes add columns such as `flow_am` and `flow_am_truck`.
        """
        columns = {name: _column(values) for name, values in self._solved.flows()}
        return pd.DataFrame(columns, copy=False)

    @cached_property
    def zones(self) -> "pd.Index[Any]":
        """The zones' ids in the order of the skims, which is that of the trips' labels if any."""
        return pd.Index(_column(self._solved.zones()), name="zone").take(self._order)

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        rows = {label: row for row, label in enumerate(self._labels)}
        ranks = [rows.get(str(zone), len(rows)) for zone in _column(self._solved.zones())]
        return np.argsort(ranks, kind="stable")

    @cached_property
    def skims(self) -> dict[str, NDArray[np.float64]]:
        """The `time`, `distance`, `toll` and `cost` of the cheapest route between all zones.

        Each is indexed [origin, destination], and is infinite where there is no route. Several
        periods or classes give names such as `time_am_truck`. They are worked out on first use.
        """
        shape = len(self.zones), len(self.zones)
        skims = {name: np.frombuffer(cells).reshape(shape) for name, cells in self._solved.skims()}
        if (np.diff(self._order) > 0).all():
            return skims
        return {name: skim[np.ix_(self._order, self._order)] for name, skim in skims.items()}

    def __repr__(self) -> str:
        return (
            f"<Assignment: {self.total_travel_time:.2f} vehicle-{self.totals['time_unit']} "
            f"at a relative gap of {self.relative_gap:.2e}>"
        )


class ConvergenceError(Error):
    """A solve stopped short of its gap.

    Attributes:
        assignment: The flows of its last iteration; None once the error has been pickled.
    """

    assignment: Assignment | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args


def assign(
    network: str | os.PathLike[str] | pd.DataFrame,
    demand: Trips | Mapping[str, Trips] | None = None,
    *,
    gap: float | None = None,
    start: Assignment | None = None,
    build: Iterable[str] = (),
    scenario: str | None = None,
    demand_scale: float | None = None,
    select_link: Iterable[str | int] = (),
    max_iterations: int | None = None,
    threads: int | None = None,
    **keys: Any,
) -> Assignment:
    """Solves a static user equilibrium. Other threads run meanwhile, and Ctrl-C stops it.

    Args:
        network: The path of a network, or a table of links. Or else the path of a study file,
            whose name ends in .toml, and which takes no `keys`.
        demand: The path of the trips, a square array over zones 1 and up, a square table labelled
            with zone ids, or a table with a row a pair. A dict has one of those for each class.
            With a study, it takes the place of the file under [demand].
        gap: The relative gap to reach: the study's, or 1e-6.
        start: An earlier result to take routes from. Its trips and its links' values may differ.
        build: The projects to build.
        scenario: Which scenario to load: by default the one that weighs most.
        demand_scale: Multiplies all trips.
        select_link: Links, by id or as "FROM,TO", whose trips get the column `selected`.
        max_iterations: Gives up after this many.
        threads: How many to use: by default, one for each core. The result is the same.
        **keys: A study's keys under [network] and [demand], such as `zones`, `columns`, `turns` or
            `elasticity`, and its tables `classes`, `periods`, `scenarios`, `delay`, `projects` and
            `counts`. Wherever one names a file, a DataFrame will do.

    Raises:
        InputError: If the inputs have faults, all of which it lists.
        ConvergenceError: If the gap is not reached.
    """
    if not (start is None or isinstance(start, Assignment)):
        raise TypeError(f"start is a {type(start).__name__}, and not the result of assign()")
    options = flags(gap=gap, build=build, scenario=scenario, demand_scale=demand_scale)
    options += flags(select_link=select_link, max_iterations=max_iterations, threads=threads)
    inputs = Inputs(network, demand, keys)
    solved = _native.assign(inputs, options, start._solved if start else None)
    if inputs.assumes_zones and any(0 in _column(ends) for _, ends in solved.flows()[:2]):
        raise InputError(
            "the links have a node 0, but a matrix without labels is over zones 1 and up. Number "
            "the nodes from 1; or, if node 0 is no zone, give the last centroid as zones="
        )
    if shortfall := solved.shortfall():
        error = ConvergenceError(shortfall)
        error.assignment = Assignment(solved, inputs.labels())
        raise error
    return Assignment(solved, inputs.labels())


def _column(values: tuple[str, bytearray] | list[str]) -> NDArray[Any] | list[str]:
    return values if isinstance(values, list) else np.frombuffer(values[1], values[0])
