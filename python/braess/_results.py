"""A study's result files, as tables."""

import html
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import InputError

# The report is a page of its own, with its own styles and scripts.
FRAME = (
    '<iframe title="braess report" sandbox="allow-scripts allow-downloads allow-modals" '
    'style="width: 100%; height: 900px; border: 0" srcdoc="{}"></iframe>'
)


class Results:
    """The results that a study wrote into the folder `out`. A notebook shows them as the report.

    Attributes:
        portfolios: The believed Pareto front by rising cost; with one objective, the best
            portfolio. Each field of result.json is a column, and an estimate is two, such as
            `travel_time` and `travel_time_sd`.
        alternatives: With one objective, the next best, in the same columns.
        baseline: Each measure with nothing built, under the same names.
        evaluations: A row for each sample, as in evaluations.csv.
        summary: All of result.json, with its `caveats` and the tasks that `failed`.
        report: The path of report.html.
    """

    def __init__(self, out: str | os.PathLike[str] = "results") -> None:
        folder = Path(out).absolute()
        if not (folder / "result.json").is_file():
            raise InputError(f"{out} has no result.json. Run its study, or braess report {out}")
        self.summary: dict[str, Any] = json.loads((folder / "result.json").read_bytes())
        self.baseline: dict[str, float] = _columns(self.summary["baseline"])
        self.portfolios: pd.DataFrame = self._table("portfolios")
        self.alternatives: pd.DataFrame = self._table("alternatives")
        self.evaluations: pd.DataFrame = pd.read_csv(
            folder / "evaluations.csv",
            # A project may be called 7, or NA.
            converters={"projects": str, "scenario": str},
        )
        self.report: Path = folder / "report.html"

    def _table(self, field: str) -> pd.DataFrame:
        rows = [_columns(portfolio) for portfolio in self.summary[field]]
        if rows:
            return pd.DataFrame(rows)
        like = next(iter(self.summary["portfolios"]), {"projects": [], "cost": 0})
        return pd.DataFrame(columns=list(_columns(like)))

    def __repr__(self) -> str:
        return f"<Results in {self.report.parent}>\n{self.portfolios}"

    def _repr_html_(self) -> str:
        return FRAME.format(html.escape(self.report.read_text(encoding="utf-8")))


def _columns(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A mean takes the name of its object, and any other field of it is named after both."""
    columns: dict[str, Any] = {}
    for name, value in fields.items():
        parts = _columns(value) if isinstance(value, dict) else {"mean": value}
        columns |= {name if key == "mean" else f"{name}_{key}": own for key, own in parts.items()}
    return columns
