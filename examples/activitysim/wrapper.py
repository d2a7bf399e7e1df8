"""ActivitySim's example prototype_mtc as an external model of braess.

    wrapper.py base                                    writes the base year's trips into base/
    wrapper.py run [--rounds N] TASK.json RESULT.json  is what braess starts

A run loads the base year's trips on the task's network. In each round it then gives ActivitySim
the average of the car skims so far, and loads the trips that come out. The last loading's totals are
the result. A round that is finished stays in the task's folder, so a retry goes on from there.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import numpy as np
import openmatrix  # type: ignore
import yaml  # type: ignore

import braess

HERE = Path(__file__).resolve().parent
EXAMPLE = Path(str(distribution("activitysim").locate_file("activitysim/examples/prototype_mtc")))
TRIPS = Path("output/final_trips.csv")

# The period of study.toml that each of ActivitySim's takes its skims from.
PERIODS = {"EA": "NT", "AM": "AM", "MD": "MD", "PM": "PM", "EV": "NT"}
CAR_MODES = ["SOV", "SOVTOLL", "HOV2", "HOV2TOLL", "HOV3", "HOV3TOLL"]
# ActivitySim's name for each of braess's skims. Both are in minutes and miles.
QUANTITIES = {"TIME": "time", "DIST": "distance"}
# Steps that only write what nothing here reads.
REPORTS = {"write_data_dictionary", "track_skim_usage", "write_trip_matrices", "summarize"}
# The utility by which ActivitySim bars an alternative.
UNAVAILABLE = "-999"
# Numerical libraries would each take every core, and braess runs a task on each.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ["OMP", "OPENBLAS", "MKL", "NUMBA"]}


def simulate(folder: Path, seed: int, loadings: list[braess.Assignment]) -> Path:
    """Runs ActivitySim in `folder`, unless it has run there, and returns its list of trips."""
    if (folder / "done").exists():
        return folder / TRIPS
    shutil.rmtree(folder, ignore_errors=True)
    configs, data, output = (folder / name for name in ["configs", "data", "output"])
    for part in (configs, data, output):
        part.mkdir(parents=True)
    (configs / "settings.yaml").write_text(yaml.safe_dump(settings(seed)), encoding="utf-8")
    forbid_stops(configs)
    if loadings:
        write_skims(data / "skims.omx", loadings)
    # Of two folders with the same file, the first one counts.
    command: list[str | Path] = [sys.executable, "-m", "activitysim", "run", "-o", output]
    command += ["-c", configs, "-c", EXAMPLE / "configs", "-d", data, "-d", EXAMPLE / "data"]
    subprocess.run(command, check=True, env=os.environ | ONE_THREAD)
    (folder / "done").touch()
    return folder / TRIPS


def settings(seed: int) -> dict[str, Any]:
    """What differs from the example's own settings."""
    example = read_config("settings.yaml")
    tables = example["output_tables"]
    wanted = ["households", "tours", "trips"]
    tables["tables"] = [
        t for t in tables["tables"] if isinstance(t, dict) and t["tablename"] in wanted
    ]
    return {
        "inherit_settings": True,
        "rng_base_seed": seed,
        # With these, one seed gives a traveller the same tastes whatever the roads are like.
        "use_explicit_error_terms": True,
        "households_sample_size": 0,
        "checkpoints": False,
        "models": [step for step in example["models"] if step not in REPORTS],
        "output_tables": tables,
    }


def forbid_stops(configs: Path) -> None:
    """Leaves out the stops within tours, which take a third of a run's time."""
    name, spec = "stop_frequency.yaml", "no_stops.csv"
    model = read_config(name)
    for segment in model["SPEC_SEGMENTS"]:
        segment["SPEC"] = spec
    (configs / name).write_text(yaml.safe_dump(model), encoding="utf-8")
    patterns = [f"{out}out_{back}in" for out in range(4) for back in range(4)]
    utilities = ["0"] + [UNAVAILABLE] * (len(patterns) - 1)
    rows = [
        ["Label", "Description", "Expression", *patterns],
        ["direct", "Everyone", "hhsize > 0", *utilities],
    ]
    (configs / spec).write_text("\n".join(map(",".join, rows)), encoding="utf-8")


def read_config(name: str) -> Any:
    return yaml.safe_load((EXAMPLE / "configs" / name).read_text(encoding="utf-8"))


def write_skims(path: Path, loadings: list[braess.Assignment]) -> None:
    """The example's skims, with the average of `loadings` in place of those for cars.

    ActivitySim offers no car where the time is zero. braess gives a trip within a zone half the
    time to the nearest other zone, so those trips can still be driven.
    """
    shutil.copyfile(EXAMPLE / "data/skims.omx", path)
    with openmatrix.open_file(str(path), "a") as skims:
        for period, ours in PERIODS.items():
            for quantity, name in QUANTITIES.items():
                average = np.mean([one.skims[f"{name}_{ours}"] for one in loadings], axis=0)
                for mode in CAR_MODES:
                    skims[f"{mode}_{quantity}__{period}"][:] = average


def assign(task: dict[str, Any], trips: Path, start: braess.Assignment | None) -> braess.Assignment:
    """Loads a list of trips on the task's network, beginning with the routes of `start`."""
    study = tomllib.loads((HERE / "study.toml").read_text(encoding="utf-8"))
    return braess.assign(
        task["network"],
        trips,
        periods=study["periods"],
        # Sampling fewer households would not scale demand: their sample rate expands them again.
        demand_scale=task["demand_scale"],
        gap=task["gap"],
        start=start,
        threads=1,
    )


def run(task: dict[str, Any], rounds: int) -> dict[str, float]:
    scratch = Path(task["scratch"])
    loadings = [assign(task, HERE / "base" / TRIPS, None)]
    for number in range(1, rounds + 1):
        # Portfolios that share a seed differ by their roads, and hardly by chance.
        trips = simulate(scratch / f"round-{number}", task["common_seed"], loadings)
        loadings.append(assign(task, trips, loadings[-1]))
    last = loadings[-1]
    return {"travel_time": last.total_travel_time / 60, "distance": last.total_distance}


def main() -> None:
    parser = argparse.ArgumentParser(description="ActivitySim as an external model of braess")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("base", help="make the base year's trips")
    one_run = commands.add_parser("run", help="turn a task.json into a result.json")
    one_run.add_argument("--rounds", type=int, default=2, help="runs of ActivitySim")
    one_run.add_argument("task", type=Path)
    one_run.add_argument("result", type=Path)
    arguments = parser.parse_args()
    if arguments.command == "base":
        simulate(HERE / "base", 0, [])
        return
    task = json.loads(arguments.task.read_text(encoding="utf-8"))
    result = run(task, arguments.rounds)
    arguments.result.write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main()
