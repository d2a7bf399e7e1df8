#!/usr/bin/env python3
"""Measures the policies on public instances, and prints each table as Markdown.

benches/search.py target/release/braess ../shared/data [SECTION ...]
"""

import argparse
import csv
import os
import random
import shutil
import statistics
import subprocess
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

# For each family of instances: its folder, demand scale, demand_cv, time unit and length unit.
FAMILIES = {
    "SF": ("SiouxFalls", 1, 0.3, "minutes", "miles"),
    "EM": ("EasternMassachusetts", 4, 0.1, "hours", "miles"),
    "BMC": ("BerlinMitteCenter", 2, 0.1, "seconds", "metres"),
    "A": ("Anaheim", 4, 0.1, "minutes", "feet"),
}
NINE = [f"SF_DNDP_10_{n}" for n in range(1, 6)] + [
    f"{family}_DNDP_10_{n}" for family in ("EM", "BMC") for n in (1, 2)
]
TIME_ONLY = 'objectives = ["travel_time"]\n'

# The value of each seed, by policy, solves and score.
Runs = dict[tuple[str, int, str], list[float]]


@dataclass
class Lab:
    """Where things are, and how hard to try."""

    binary: Path
    data: Path
    out: Path
    seeds: int
    threads: int

    def study(
        self,
        name: str,
        projects: str = "",
        search: str = "",
        *,
        certain: bool = False,
        percent: float = 100,
    ) -> str:
        """The study file of a network design instance."""
        folder, scale, cv, time_unit, length_unit = FAMILIES[name.split("_")[0]]
        files = self.data / "dndp" / folder
        return (
            f'[network]\nfile = "{files / name}.txt"\n'
            f'time_unit = "{time_unit}"\nlength_unit = "{length_unit}"\n'
            f'[demand]\nfile = "{files}/trips.txt"\nscale = {scale * percent / 100}\n'
            f"[uncertainty]\ndemand_cv = {0 if certain else cv}\n"
            f"[projects]\n{projects}\n[search]\n{search}"
        )

    def bench(
        self,
        name: str,
        study: str,
        at: Sequence[int],
        *,
        policies: str = "kg",
        batch: int = 1,
        seeds: int | None = None,
        truth: Path | None = None,
        flags: Sequence[str] = (),
    ) -> Runs:
        """Runs braess bench. Runs with one name share their solves."""
        folder = self.out / name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "study.toml").write_text(study)
        options = {
            "--policies": policies,
            "--at": ",".join(map(str, at)),
            "--batch": batch,
            "--seeds": min(seeds or self.seeds, self.seeds),
            "--threads": self.threads,
            "--out": folder,
            "--truth": truth,
        }
        given = [str(part) for pair in options.items() if pair[1] for part in pair]
        command = [str(self.binary), "bench", "--quiet", str(folder / "study.toml"), *given]
        command += flags
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        runs: Runs = {}
        with (folder / "runs.csv").open() as file:
            for row in csv.DictReader(file):
                key = (row["policy"], int(row["solves"]), row["score"])
                runs.setdefault(key, []).append(float(row["value"]))
        return runs

    def truth(self, name: str) -> Path:
        """The table of an instance's true values."""
        return self.data / "truth" / f"{name}.csv"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table, row by row."""
    print("\n|", " | ".join(map(str, header)), "|\n" + "|---" * len(header) + "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def percent(instances: Iterable[Runs], key: tuple[str, int, str], digits: int = 3) -> str:
    """The mean over instances, with its standard error over seeds."""
    seeds = [100 * statistics.fmean(seed) for seed in zip(*(runs[key] for runs in instances))]
    error = statistics.stdev(seeds) / len(seeds) ** 0.5 if len(seeds) > 1 else 0
    return f"{statistics.fmean(seeds):.{digits}f}% ± {error:.{digits}f}"


def nine(lab: Lab) -> None:
    """kg on the nine instances whose every portfolio is known."""
    half, blind = "budget_share = 0.5", TIME_ONLY + "screening = false"
    cases = [
        ("opportunity_cost", "", half, TIME_ONLY, 1, (12, 20, 60)),
        ("opportunity_cost", ", no screening", half, blind, 1, (30,)),
        ("opportunity_cost", ", batch 8", half, TIME_ONLY, 8, (32,)),
        ("hypervolume_gap", ", batch 8", "", "", 8, (48,)),
        ("hypervolume_gap", "", "", "", 1, (15, 30, 160)),
    ]

    def rows() -> Iterable[Sequence[object]]:
        for score, note, projects, search, batch, at in cases:
            studies = {name: lab.study(name, projects, search) for name in NINE}
            found = [
                lab.bench(name, study, at, batch=batch, truth=lab.truth(name))
                for name, study in studies.items()
            ]
            for solves in at:
                shown = [(score, 3), ("coverage", 0), ("relative_error", 2)]
                cells = [percent(found, ("kg", solves, name), digits) for name, digits in shown]
                yield [score.replace("_", " ") + note, solves, *cells]

    table(["score", "solves", "mean", "within 90% interval", "error of the means"], rows())


def intervals(lab: Lab) -> None:
    """How often the interval of the one answer holds its true value, at seven budgets on each."""
    at = (12, 20, 30, 60)
    studies = [
        (name, lab.study(name, f"budget_share = {tenths / 10}", TIME_ONLY))
        for name in NINE
        for tenths in range(2, 9)
    ]
    found = [lab.bench(name, study, at, seeds=1, truth=lab.truth(name)) for name, study in studies]
    shares = [percent(found, ("kg", solves, "coverage"), 0).split()[0] for solves in at]
    table(["solves", "within 90% interval"], zip(at, shares))


def published(lab: Lab) -> None:
    """The results of Rey (2020), each with one seed and 200 solves."""
    with (lab.data / "dndp" / "published.csv").open() as file:
        cases = list(csv.DictReader(file))
    matched = dict.fromkeys((20, 50, 200), 0)
    for case in cases:
        name, budget = case["instance"], float(case["budget_percent"]) / 100
        demand = float(case["demand_percent"])
        study = lab.study(name, f"budget_share = {budget}", TIME_ONLY, certain=True, percent=demand)
        runs = lab.bench(f"{name}-{demand:.0f}", study, list(matched), seeds=1)
        for solves in matched:
            thousands = runs["kg", solves, "best_total"][0] * 60 / 1000
            met = thousands <= float(case["published_total_time_thousands"]) + 0.1
            matched[solves] += met
            if not met and solves == max(matched):
                print(f"missed: {case}, with {thousands:.1f}")
    table(["solves", f"matched or beaten, of {len(cases)}"], matched.items())


def twenty(lab: Lab) -> None:
    """The front of 1,048,576 portfolios."""
    name, at = "SF_DNDP_20_1", (30, 100, 200)
    truth = lab.data / "truth" / f"{name}_front.csv"
    runs = lab.bench(name, lab.study(name, certain=True), at, truth=truth)
    scores = [("hypervolume_gap", 3), ("coverage", 0)]
    rows = [[n, *(percent([runs], ("kg", n, s), digits) for s, digits in scores)] for n in at]
    table(["solves", "hypervolume gap", "within 90% interval"], rows)


def rivals(lab: Lab) -> None:
    """kg against the general methods, at mean demand and with 40% of all costs to spend."""
    budget, chicago = "budget_share = 0.4", lab.data / "tntp/Chicago-Sketch/ChicagoSketch"
    studies = {
        "Chicago Sketch": f'[network]\nfile = "{chicago}_net.tntp"\n'
        "toll_factor = 0.02\ndistance_factor = 0.04\n"
        f'[demand]\nfile = "{chicago}_trips.tntp"\n[projects]\n{budget}\n'
        f'file = "{lab.data}/projects/chicago_sketch_30.csv"\n[search]\n{TIME_ONLY}'
    }
    for name in (f"A_DNDP_{size}_{n}" for size in (10, 20) for n in (1, 2)):
        studies[name] = lab.study(name, budget, TIME_ONLY, certain=True)
    columns = {"kg": 40, "ranking": 40, "ga": 400, "sa": 400}

    def row(name: str) -> Sequence[object]:
        totals = [
            lab.bench(name, studies[name], [at], policies=p, seeds=3)[p, at, "best_total"]
            for p, at in columns.items()
        ]
        return [name, *(f"{statistics.fmean(seeds):.1f}" for seeds in totals)]

    table(["vehicle-hours", *(f"`{p}`, {at}" for p, at in columns.items())], map(row, studies))


def speed(lab: Lab) -> None:
    """The mean time of a pick, refits included. The 100 projects widen random streets."""
    berlin = lab.data / "tntp/Berlin-Mitte-Center/berlin-mitte-center"
    lines = [line.split() for line in Path(f"{berlin}_net.tntp").read_text().splitlines()]
    links = [line[:2] for line in lines if line and line[0].isdigit() and float(line[4]) > 0]
    rng = random.Random(0)
    rows = [f"{a}-{b},{rng.randint(1, 9)},change,{a},{b},2\n" for a, b in rng.sample(links, 100)]
    lab.out.mkdir(parents=True, exist_ok=True)
    projects = lab.out / "hundred.csv"
    projects.write_text("project,cost,action,from,to,capacity_factor\n" + "".join(rows))
    hundred = (
        f'[network]\nfile = "{berlin}_net.tntp"\ntime_unit = "seconds"\nlength_unit = "metres"\n'
        f'[demand]\nfile = "{berlin}_trips.tntp"\nscale = 2\n[projects]\nfile = "{projects}"\n'
    )
    sioux = "SF_DNDP_20_1"
    cases = [
        ("20, one objective", lab.study(sioux, "budget_share = 0.5", TIME_ONLY), 200, 1),
        ("20, three objectives", lab.study(sioux, certain=True), 200, 1),
        ("20, three objectives, five scenarios", lab.study(sioux), 200, 1),
        ("20, three objectives, five scenarios", lab.study(sioux), 2000, 16),
        ("100, three objectives", hundred, 1000, 1),
    ]

    def row(case: tuple[str, str, int, int]) -> Sequence[object]:
        label, study, solves, batch = case
        runs = lab.bench("speed", study, [solves], batch=batch, seeds=1)
        return [label, solves, batch, f"{runs['kg', solves, 'pick_milliseconds'][0]:.1f}"]

    table(["projects", "solves", "batch", "ms a pick"], map(row, cases))


def dissertation(lab: Lab) -> None:
    """Wang's own comparisons, on the five Sioux Falls instances of ten projects."""

    def compare(
        policies: Sequence[str], studies: Callable[[str], str], at: Sequence[int], batch: int
    ) -> list[Runs]:
        listed = ",".join(policies)
        return [
            lab.bench(n, studies(n), at, policies=listed, batch=batch, seeds=4, truth=lab.truth(n))
            for n in NINE[:5]
        ]

    for certain, demand in ((True, "certain demand"), (False, "cv 0.3")):
        policies, at = ["kg", "kgcb", "surrogate-kg", "ga", "sa", "ranking"], (40, 100, 200)
        half = partial(lab.study, projects="budget_share = 0.5", search=TIME_ONLY, certain=certain)
        found = compare(policies, half, at, 1)
        cost = "opportunity_cost"
        rows = ([f"`{p}`", *(percent(found, (p, n, cost), 1) for n in at)] for p in policies)
        table([f"opportunity cost, {demand}", *at], rows)

        policies = ["kg", "mokg", "nsga2"]
        scores = ["hypervolume_gap", "gd", "igd", "spread", "diversity"]
        found = compare(policies, partial(lab.study, certain=certain), [160], 10)
        rows = ([f"`{p}`", *(percent(found, (p, 160, s), 2) for s in scores)] for p in policies)
        table([f"160 solves, {demand}", *(score.replace("_", " ") for score in scores)], rows)


def anaheim_sixty(lab: Lab, number: int) -> Path:
    """Anaheim as a design instance: 60 random links that have a way round are the candidates."""
    text = (lab.data / "tntp/Anaheim/Anaheim_net.tntp").read_text()
    rows = [line.split()[:10] for line in text.splitlines() if line.strip()[:1].isdigit()]
    zones, rng = 38, random.Random(number)
    roads = {(int(row[0]), int(row[1])) for row in rows if min(map(int, row[:2])) > zones}

    def has_way_round(link: tuple[int, int]) -> bool:
        reached, rest = {link[0]}, roads - {link}
        while more := {head for tail, head in rest if tail in reached} - reached:
            reached |= more
        return link[1] in reached

    costs: dict[tuple[int, int], int] = {}
    for link in rng.sample(sorted(roads), len(roads)):
        if len(costs) < 60 and has_way_round(link):
            roads.remove(link)
            costs[link] = rng.randint(500, 2500)
    priced = [(costs.get((int(row[0]), int(row[1])), 0), row) for row in rows]
    priced.sort(key=lambda pair: pair[0] > 0)
    path = lab.out / f"A_60_{number}.txt"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"<NUMBER OF ZONES> {zones}\n<NUMBER OF NODES> 416\n<FIRST THRU NODE> {zones + 1}\n"
        f"<NUMBER OF LINKS> {len(rows) - 60}\n<NUMBER OF NEW LINKS> 60\n<END OF METADATA>\n"
        + "".join("\t".join([*row, str(cost), ";\n"]) for cost, row in priced)
    )
    return path


def stand_in_studies(lab: Lab, projects: str, search: str) -> dict[int, dict[str, str]]:
    """Three studies of Sioux Falls and three of Anaheim, by their number of projects and name."""
    names = [f"SF_DNDP_20_{number}" for number in (1, 2, 3)]
    sixty = {
        f"A_60_{number}": f'[network]\nfile = "{anaheim_sixty(lab, number)}"\n'
        'time_unit = "minutes"\nlength_unit = "feet"\n'
        f'[demand]\nfile = "{lab.data}/tntp/Anaheim/Anaheim_trips.tntp"\nscale = 1.2\n'
        f"[projects]\n{projects}\n[search]\n{search}"
        for number in (1, 2, 3)
    }
    return {20: {name: lab.study(name, projects, search, certain=True) for name in names}, 60: sixty}


def guided(lab: Lab) -> None:
    """Stand-ins for an external model. Each seed has a stand-in of its own."""
    at, cost, gap = (1, 6, 10, 20, 40), "opportunity_cost", "hypervolume_gap"
    studies = {
        cost: stand_in_studies(lab, "budget_share = 0.4", TIME_ONLY),
        gap: stand_in_studies(lab, "", ""),
    }
    # The score, the number of projects, the flags, and the most stand-ins of each instance.
    cases = [
        (cost, 20, "", 4),
        (cost, 60, "", 3),
        (cost, 20, "--shuffled", 2),
        (cost, 20, "--unguided", 4),
        (cost, 20, "--unguided --shared-noise 0.03", 4),
        (gap, 20, "", 1),
        (gap, 20, "--unguided", 1),
    ]

    def trials(name: str, study: str, flags: str, seeds: int) -> Runs:
        merged: Runs = {}
        for seed in range(min(seeds, lab.seeds)):
            given = [*flags.split(), "--stand-in", f"{name[-1]}{seed:03}"]
            runs = lab.bench(name, f"{study}seed = {seed}\n", at, seeds=1, flags=given)
            for key, values in runs.items():
                merged.setdefault(key, []).extend(values)
        return merged

    def row(case: tuple[str, int, str, int]) -> Sequence[object]:
        score, projects, flags, seeds = case
        found = [trials(*named, flags, seeds) for named in studies[score][projects].items()]
        scores = [percent(found, ("kg", runs, score), 2) for runs in at]
        held = ", ".join(percent(found, ("kg", n, "coverage"), 0).split()[0] for n in at)
        return [score.replace("_", " "), projects, flags, 3 * seeds, *scores, held]

    table(["score", "projects", "flags", "stand-ins", *at, "within 90% interval"], map(row, cases))


def widenings(lab: Lab, stem: str, zones: int, count: int) -> Path:
    """A list of projects that each add half to the capacity of a random road."""
    text = (lab.data / "tntp" / f"{stem}_net.tntp").read_text()
    rows = [line.split() for line in text.splitlines() if line.strip()[:1].isdigit()]
    roads = {(r[0], r[1]) for r in rows if min(map(int, r[:2])) > zones and float(r[4]) > 0}
    rng = random.Random(1)
    chosen = rng.sample(sorted(roads), count)
    path = lab.out / f"{Path(stem).name}-{count}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        "project,cost,action,from,to,capacity_factor\n"
        + "".join(f"w{a}-{b},{rng.randint(10, 60)},change,{a},{b},1.5\n" for a, b in chosen)
    )
    return path


def regional_study(lab: Lab, stem: str, scale: int, projects: Path, units: str = "") -> str:
    """A study with certain demand and a fifth of all costs to spend, up to its `[search]`."""
    files = lab.data / "tntp" / stem
    return (
        f'[network]\nfile = "{files}_net.tntp"\n{units}\n'
        f'[demand]\nfile = "{files}_trips.tntp"\nscale = {scale}\n'
        f'[projects]\nfile = "{projects}"\nbudget_share = 0.2\n[search]\n'
    )


def hundreds(lab: Lab) -> None:
    """What the answer saves with hundreds of projects, in vehicle-hours."""
    chicago, berlin = "Chicago-Sketch/ChicagoSketch", "Berlin-Mitte-Center/berlin-mitte-center"
    anaheim, metric = "Anaheim/Anaheim", 'time_unit = "seconds"\nlength_unit = "metres"'
    given = lab.data / "projects/chicago_sketch_500.csv"
    studies = {
        "Chicago Sketch, 500": regional_study(lab, chicago, 1, given),
        "Anaheim, 500": regional_study(
            lab, anaheim, 2, widenings(lab, anaheim, 38, 500), 'length_unit = "feet"'
        ),
        "Berlin, 300": regional_study(lab, berlin, 2, widenings(lab, berlin, 36, 300), metric),
    }

    def row(name: str) -> Sequence[object]:
        folder, study = name.split(",")[0], studies[name] + TIME_ONLY
        ranking = lab.bench(folder, study, [1, 502], policies="ranking", seeds=1)
        kg = lab.bench(folder, study, [8, 20, 60], seeds=3)
        baseline = ranking["ranking", 1, "best_total"][0]
        totals = [kg["kg", solves, "best_total"] for solves in (8, 20, 60)]
        totals.append(ranking["ranking", 502, "best_total"])
        return [name, *(f"{baseline - statistics.fmean(seeds):,.2f}" for seeds in totals)]

    table(["projects", "`kg`, 8", "20", "60", "`ranking`"], map(row, studies))


def growth(lab: Lab) -> None:
    """Processor seconds of whole default studies of Chicago Sketch, on one worker."""
    chicago = "Chicago-Sketch/ChicagoSketch"

    def row(count: int) -> Sequence[object]:
        study, out = lab.out / "growth.toml", lab.out / "growth"
        projects = widenings(lab, chicago, 387, count)
        study.write_text(regional_study(lab, chicago, 1, projects))
        shutil.rmtree(out, ignore_errors=True)
        commands = [
            ["coordinator", str(study), "--out", str(out), "--listen", "127.0.0.1:0"],
            ["worker", "--access", str(out / "access.json"), "--threads", "1"],
        ]
        started = [
            subprocess.Popen([str(lab.binary), *command, "--quiet"], stdout=subprocess.DEVNULL)
            for command in commands
        ]
        used = [os.wait4(process.pid, 0) for process in started]
        if any(status for _, status, _ in used):
            raise SystemExit(f"the study of {count} projects failed")
        seconds = [usage.ru_utime + usage.ru_stime for _, _, usage in used]
        times = (f"{value:.1f}" for value in seconds)
        return [count, *times, f"{seconds[1] / sum(seconds):.0%}", used[0][2].ru_maxrss // 1000]

    header = ["projects", "coordinator", "worker", "share solving", "coordinator, MB"]
    table(header, map(row, (100, 250, 500, 1000)))


def main() -> None:
    """Runs the sections that are named, or all of them."""
    sections: list[Callable[[Lab], None]] = [nine, intervals, published, twenty, rivals, speed]
    sections += [dissertation, guided, hundreds, growth]
    by_name = {section.__name__: section for section in sections}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("sections", nargs="*", help=", ".join(by_name))
    parser.add_argument("--out", type=Path, default=Path("target/search-bench"))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--threads", type=int, default=1)
    args = parser.parse_args()
    if unknown := set(args.sections) - set(by_name):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    paths = [path.resolve() for path in (args.binary, args.data, args.out)]
    lab = Lab(paths[0], paths[1], paths[2], args.seeds, args.threads)
    for name in args.sections or by_name:
        print(f"\n{by_name[name].__doc__}")
        by_name[name](lab)


if __name__ == "__main__":
    main()
