"""Studies. Each step is the command's own, so either can go on from where the other stopped."""

import json
import math
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, SupportsFloat, TypeAlias

import numpy as np

from ._command import call, flags
from ._errors import InputError
from ._results import Results

Result: TypeAlias = Mapping[str, SupportsFloat | str] | SupportsFloat


def run(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str] = "results",
    *,
    seed: int | None = None,
    evaluations: int | None = None,
    batch: int | Literal["auto"] | None = None,
    policy: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    allow_command: bool = False,
    retry_failed: bool = False,
) -> Results:
    """Finds a study's best portfolios, as `braess run` does. Ctrl-C stops it, and loses nothing.

    Args:
        study: The path of the study file.
        out: The folder for the store and the results. One that holds this study resumes it.
        seed: Overrides search.seed.
        evaluations: Overrides search.evaluations. A larger number carries a study on.
        batch: Overrides search.batch.
        policy: Overrides search.policy.
        workers: How many worker processes share the cores: one by default.
        threads: How many tasks each solves at once: by default, its share of the cores.
        allow_command: Lets the study start its external model.
        retry_failed: Tries the tasks that were set aside again.

    Raises:
        InputError: If the study has faults, or `out` holds another.
        Error: If anything else stops it.
    """
    options = flags(out=Path(out), seed=seed, evaluations=evaluations, batch=batch, policy=policy)
    options += flags(workers=workers, threads=threads, stop_on_eof=True)
    options += flags(allow_command=allow_command, retry_failed=retry_failed)
    call("run", Path(study), options)
    return Results(out)


@dataclass(frozen=True)
class Task:
    """One run of the model: a portfolio in a scenario.

    Attributes:
        number: What `Study.tell` knows it by.
        projects: The names of the projects to build.
        demand_scale: What to multiply all trips by.
        network: The path of the network with those projects built.
        objectives: The totals that are wanted.
        fields: All of its task.json, which `task["common_seed"]` also reads.
    """

    number: int
    projects: list[str]
    demand_scale: float
    network: Path
    objectives: list[str]
    fields: dict[str, Any] = field(repr=False)

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]


class Study:
    """A study whose model is run from Python, by ask and tell.

    The study file has `manual = true` under [model]. All that is told is stored in `out` at once,
    so a later session resumes there. The arguments are those of `run`.
    """

    def __init__(
        self,
        study: str | os.PathLike[str],
        out: str | os.PathLike[str] = "results",
        *,
        seed: int | None = None,
        evaluations: int | None = None,
        batch: int | Literal["auto"] | None = None,
        policy: str | None = None,
    ) -> None:
        # A model may change the working folder.
        self._file, self._out = Path(study).absolute(), Path(out).absolute()
        self._options = flags(seed=seed, evaluations=evaluations, batch=batch, policy=policy)
        self._said: set[str] = set()
        # The open tasks that `ask` has yet to give, and those that it has given.
        self._waiting: list[Task] = []
        self._given: dict[int, Task] = {}

    def ask(self) -> Task | None:
        """The next task. Those left open by an earlier session come first.

        It may be called again before `tell`, for runs side by side. It returns None once the study
        has ended, or while the search needs the results of the tasks that are out.
        """
        if not self._waiting:
            count = len(self._given) + 1 if self._given else None
            tasks = map(_task, json.loads(self._call("ask", count=count, json=True)))
            self._waiting = [task for task in tasks if task.number not in self._given]
        if not self._waiting:
            return None
        task = self._waiting.pop(0)
        self._given[task.number] = task
        return task

    def tell(
        self, task: Task | int, result: Result | None = None, *, failed: str | None = None
    ) -> None:
        """Records what a run gave.

        Args:
            task: A task from `ask`, or its number.
            result: A total for each of the task's `objectives`, and perhaps a `cost`; or a number,
                if there is one objective; or `{"infeasible": "the reason"}`.
            failed: In place of a result, why the model cannot be run on it.

        Raises:
            InputError: If the result is refused. The task then stays open.
        """
        number = self._number(task)
        if result is None and failed is None:
            raise TypeError("the result is None. Give the run's totals, or else failed")
        if result is not None and failed is not None:
            raise TypeError("tell() takes either a result or failed")
        if result is None:
            self._call("tell", task=number, failed=str(failed))
        else:
            with tempfile.NamedTemporaryFile("w", encoding="utf-8", suffix=".json") as file:
                totals = self._totals(task, result)
                json.dump({name: _plain(name, value) for name, value in totals.items()}, file)
                file.flush()
                try:
                    self._call("tell", task=number, result=file.name)
                except InputError as error:
                    raise InputError(str(error).removeprefix(f"{file.name}: ")) from None
        self._given.pop(number, None)
        self._waiting = [other for other in self._waiting if other.number != number]

    def withdraw(self, task: Task | int) -> None:
        """Takes a task's result back, and opens the task again."""
        self._call("tell", task=self._number(task), withdraw=True)

    def optimize(self, model: Callable[[Task], Result]) -> Results:
        """Tells what `model` returns for each open and new task, until the study ends.

        If `model` raises, its task stays open, and the next call begins with it.
        """
        self._waiting, self._given = [], {}
        while task := self.ask():
            self.tell(task, model(task))
        return Results(self._out)

    def results(self) -> Results:
        """The answer from all that has been told so far."""
        call("report", self._out, [])
        return Results(self._out)

    def _call(self, command: str, **options: object) -> str:
        return call(
            command, self._file, self._options + flags(out=self._out, **options), self._said
        )

    def _number(self, task: Task | int) -> int:
        if not isinstance(task, Task):
            return task
        if not task.network.resolve().is_relative_to(self._out.resolve()):
            raise InputError(f"task {task.number} is another study's, and not that in {self._out}")
        return task.number

    def _totals(self, task: Task | int, result: Result) -> dict[str, object]:
        if hasattr(result, "keys"):
            return dict(result)  # type: ignore[arg-type]
        known = task if isinstance(task, Task) else self._given.get(task)
        if known is None or len(known.objectives) != 1:
            raise InputError("give the result as a dict, with a total for each of the objectives")
        return {known.objectives[0]: result}


def _plain(name: str, value: object) -> object:
    """`value` as JSON holds it, for the command to judge."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, (bool, str, list, dict)):
        return value
    if isinstance(value, SupportsFloat) and math.isfinite(value):
        return float(value)
    raise InputError(f"{name} is {value!r}. Give a finite number, or set the task aside as failed")


def _task(fields: dict[str, Any]) -> Task:
    return Task(
        number=fields["task"],
        projects=fields["projects"],
        demand_scale=fields["demand_scale"],
        network=Path(fields["network"]),
        objectives=fields["objectives"],
        fields=fields,
    )
