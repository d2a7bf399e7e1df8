#!/usr/bin/env python3
"""Measures the search for three-stage programmes against the best of all, and prints Markdown.

benches/programmes.py target/release/braess ../shared/data [INSTANCE ...]

`enumerate` solves every portfolio in every stage. The NPVs are then worked out here, apart from
braess's own appraisal.
"""

import argparse
import csv
import json
import statistics
import subprocess
from pathlib import Path
from typing import Any

from search import NINE, Lab, table

YEARS, SCALES, LAST_YEAR, RATE = (2030, 2040, 2050), (0.8, 1.0, 1.2), 2059, 0.07
VALUE_OF_TIME, ANNUAL_FACTOR, COST_MULTIPLIER = 20, 250, 100_000
# Evaluations and confirm: both stay within 50 solves, or nearly.
PLANS = ((50, 0), (38, 3), (20, 0))

Portfolio = frozenset[str]
# For each stage: the vehicle-hours and the cost of every portfolio that it allows.
Truth = list[dict[Portfolio, tuple[float, float]]]


def appraisal(multiplier: float) -> str:
    """The tables that give a study its prices and stages."""
    stages = "".join(
        f"[[stages]]\nyear = {year}\nbudget_share = 0.2\nscale = {scale}\n"
        for year, scale in zip(YEARS, SCALES)
    )
    return (
        f"[appraisal]\nvalue_of_time = {VALUE_OF_TIME}\nannual_factor = {ANNUAL_FACTOR}\n"
        f"cost_multiplier = {multiplier}\ndiscount_rate = {RATE}\n"
        f"first_year = {YEARS[0]}\nlast_year = {LAST_YEAR}\n{stages}"
    )


def run(lab: Lab, name: str, folder: str, search: str, multiplier: float) -> Any:
    """The result of one study. One that has run before is only read."""
    out = lab.out / name / folder
    out.mkdir(parents=True, exist_ok=True)
    study = out / "study.toml"
    study.write_text(lab.study(name, search=search, certain=True) + appraisal(multiplier))
    command = [lab.binary, "run", "--quiet", study, "--out", out, "--threads", str(lab.threads)]
    subprocess.run([str(part) for part in command], check=True, stdout=subprocess.DEVNULL)
    return json.loads((out / "result.json").read_text())


def solve_all(lab: Lab, name: str) -> Truth:
    """Every portfolio that the money of each stage allows."""
    run(lab, name, "all", 'policy = "enumerate"\nevaluations = 9999\nbatch = 500\n', 1)
    truth: Truth = [{} for _ in YEARS]
    with (lab.out / name / "all" / "evaluations.csv").open() as file:
        for row in csv.DictReader(file):
            totals = float(row["travel_time"]), float(row["cost"])
            truth[YEARS.index(int(row["scenario"]))][frozenset(row["projects"].split())] = totals
    return truth


def stage_value(truth: Truth, stage: int, built: Portfolio, multiplier: float) -> float:
    """A stage's benefits, less what it costs to have paid for its portfolio by then."""
    end = (*YEARS, LAST_YEAR + 1)[stage + 1]
    factors = [(1 + RATE) ** (YEARS[0] - year) for year in range(YEARS[stage], end + 1)]
    hours, cost = truth[stage][built]
    saved = truth[stage][frozenset()][0] - hours
    later = factors[-1] if end <= LAST_YEAR else 0
    benefits = VALUE_OF_TIME * ANNUAL_FACTOR * saved * sum(factors[:-1])
    return benefits - multiplier * cost * (factors[0] - later)


def best_npv(truth: Truth, multiplier: float) -> float:
    """By dynamic programming over chains of portfolios."""
    best = {Portfolio(): 0.0}
    for stage, portfolios in enumerate(truth):
        best = {
            built: stage_value(truth, stage, built, multiplier)
            + max(npv for before, npv in best.items() if before <= built)
            for built in portfolios
        }
    return max(best.values())


def score(lab: Lab, name: str, truth: Truth, multiplier: float) -> list[str]:
    """For each plan, the worst over seeds of the NPV missed and of the error in that stated."""
    best = best_npv(truth, multiplier)
    cells = [name, f"{best:.4e}"]
    for evaluations, confirm in PLANS:
        missed, errors, solves = [], [], []
        for seed in range(lab.seeds):
            search = f"evaluations = {evaluations}\nconfirm = {confirm}\nseed = {seed}\n"
            result = run(lab, name, f"kg-{evaluations}-{seed}", search, multiplier)
            answer, built, npv = result["portfolios"][0], Portfolio(), 0.0
            for stage, opening in enumerate(answer["stages"]):
                built |= set(opening["projects"])
                npv += stage_value(truth, stage, built, multiplier)
            missed.append(1 - npv / best)
            errors.append(abs(answer["npv"]["mean"] / npv - 1))
            solves.append(result["evaluations"] + result["confirmations"])
        cells.append(f"{max(missed):.2%}, {max(errors):.2%} ({statistics.mean(solves):.0f})")
    return cells


def main() -> None:
    """Runs the instances that are named, or else the nine."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("instances", nargs="*", default=NINE)
    parser.add_argument("--out", type=Path, default=Path("target/bench-programmes"))
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--threads", type=int, default=2)
    args = parser.parse_args()
    lab = Lab(args.binary, args.data.resolve(), args.out, args.seeds, args.threads)

    def row(name: str) -> list[str]:
        truth = solve_all(lab, name)
        # The other networks count costs in other units. There, the programme that saves most costs
        # a third of its benefits.
        dearest = max(cost for _, cost in truth[-1].values())
        other = float(f"{best_npv(truth, 0) / dearest / 3:.1e}")
        return score(lab, name, truth, COST_MULTIPLIER if name.startswith("SF") else other)

    plans = [f"evaluations {evaluations}, confirm {confirm}" for evaluations, confirm in PLANS]
    table(["instance", "best NPV", *plans], map(row, args.instances))


if __name__ == "__main__":
    main()
