"""Times braess beside tap-b at a gap of 1e-6, and prints Markdown tables.

    python3 benches/solver/compare.py target/release/braess path/to/tap --data ../shared/data

Every time is that of a whole process, on the clock, except a task's, which its worker measures.
Needs GNU time, for peak memory.
"""

import argparse
import csv
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import region

GAP = 1e-6
# A command is run again until it has had this many seconds or runs, and its best run counts.
PATIENCE = 20
MOST_RUNS = 5

NETWORKS = {
    "Barcelona": "Barcelona_{}.tntp",
    "Winnipeg": "Winnipeg_{}.tntp",
    "Chicago-Sketch": "ChicagoSketch_{}.tntp",
    "Berlin-Center": "berlin-center_{}.tntp",
    "Austin": "Austin_sdb_{}.txt",
}
# Projects, length unit and evaluations.
STUDIES = {
    "Chicago-Sketch": ("chicago_sketch_30.csv", "miles", 160),
    "Austin": ("austin_100.csv", "feet", 300),
}
SHARES = [0.1, 0.25, 0.5, 1.0]
PARTS = ["cold", "tasks", "threads", "size"]


@dataclass(frozen=True, order=True)
class Run:
    """One finished process."""

    seconds: float
    megabytes: float
    output: str


@dataclass
class Bench:
    """The programs and data, and the runs that several tables need."""

    braess: Path
    peer: Path
    data: Path
    scratch: Path
    done: dict[tuple[str, ...], Run] = field(default_factory=dict)

    def once(self, *command: object) -> Run:
        """Runs a command in the scratch folder."""
        with tempfile.NamedTemporaryFile("r", dir=self.scratch) as memory:
            words = ["time", "--format=%M", f"--output={memory.name}", *map(str, command)]
            start = time.perf_counter()
            ended = subprocess.run(
                words, cwd=self.scratch, stdout=subprocess.PIPE, text=True, check=True
            )
            return Run(time.perf_counter() - start, int(memory.read()) / 1024, ended.stdout)

    def best(self, *command: object) -> Run:
        """The fastest of some runs."""
        runs = self.done.get(key := tuple(map(str, command)))
        if runs is None:
            tries: list[Run] = []
            while len(tries) < MOST_RUNS and sum(run.seconds for run in tries) < PATIENCE:
                tries.append(self.once(*command))
            runs = self.done[key] = min(tries)
        return runs

    def files(self, name: str) -> tuple[Path, Path]:
        """A network and its trips."""
        folder = self.data / "tntp" / name
        return folder / NETWORKS[name].format("net"), folder / NETWORKS[name].format("trips")

    def assign(self, network: Path, trips: Path, threads: int, flows: str) -> list[object]:
        """The command for a cold solve by braess."""
        inputs = ["--network", network, "--demand", trips]
        options = ["--gap", GAP, "--threads", threads, "--flows", flows, "--json", "--quiet"]
        return [self.braess, "assign", *inputs, *options]

    def ours(self, network: Path, trips: Path, threads: int = 1) -> Run:
        """A cold solve by braess."""
        return self.best(*self.assign(network, trips, threads, "flows.csv"))

    def side_by_side(self, network: Path, trips: Path) -> float:
        """The least mean seconds of two such solves at once, on a thread each."""
        commands = [self.assign(network, trips, 1, f"flows-{side}.csv") for side in (1, 2)]
        with ThreadPoolExecutor(len(commands)) as pool:
            return min(
                statistics.mean(pool.map(lambda command: self.once(*command).seconds, commands))
                for _ in range(MOST_RUNS)
            )

    def theirs(self, name: str) -> Run:
        """A cold solve by tap-b, which writes its flows too."""
        network, trips = self.files(name)
        parameters = self.scratch / f"{name}.txt"
        parameters.write_text(
            f"<FILE PATH> {network.parent}/\n<NETWORK FILE> {network.name}\n"
            f"<TRIPS FILE> {trips.name}\n<CONVERGENCE GAP> {GAP}\n<NUMBER OF THREADS> 1\n"
        )
        return self.best(self.peer, parameters)

    def study(self, name: str) -> tuple[Run, float]:
        """A whole study on two workers, and the mean seconds of its tasks but the baseline's."""
        (network, trips), (projects, unit, evaluations) = self.files(name), STUDIES[name]
        study = self.scratch / f"{name}.toml"
        study.write_text(
            f"[network]\nfile = '{network}'\nlength_unit = '{unit}'\n[demand]\nfile = '{trips}'\n"
            f"[projects]\nfile = '{self.data / 'projects' / projects}'\n"
            f"[search]\nevaluations = {evaluations}\ngap = {GAP}\n"
        )
        out = study.with_suffix("")
        options = [f"--out={out}", "--workers=2", "--threads=1", "--quiet"]
        run = self.once(self.braess, "run", study, *options)
        with (out / "evaluations.csv").open(encoding="utf-8-sig") as file:
            tasks = [float(row["seconds"]) for row in csv.DictReader(file) if row["projects"]]
        return run, statistics.mean(tasks)


def row(*cells: object) -> None:
    """Prints a row of a table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*names: str) -> None:
    """Starts a table."""
    print()
    row(*names)
    row(*["---"] * len(names))


def cold(bench: Bench, names: Sequence[str]) -> None:
    """One thread against one thread."""
    header("network", "tap-b, s", "braess, s", "times faster", "tap-b, MB", "braess, MB", "share")
    ratios = []
    for name in names:
        theirs, ours = bench.theirs(name), bench.ours(*bench.files(name))
        ratios.append(theirs.seconds / ours.seconds)
        times = f"{theirs.seconds:.2f}", f"{ours.seconds:.3f}", f"{ratios[-1]:.1f}"
        memory = f"{theirs.megabytes:.0f}", f"{ours.megabytes:.0f}"
        row(name, *times, *memory, f"{ours.megabytes / theirs.megabytes:.2f}")
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.1f}", "", "", "")


def tasks(bench: Bench, names: Sequence[str]) -> None:
    """Tasks inside a study against cold solves."""
    header("study", "whole, s", "MB", "task, s", "times faster than our cold solve", "than tap-b's")
    for name in (name for name in names if name in STUDIES):
        ours, theirs = bench.ours(*bench.files(name)).seconds, bench.theirs(name).seconds
        whole, task = bench.study(name)
        totals = f"{whole.seconds:.0f}", f"{whole.megabytes:.0f}"
        row(name, *totals, f"{task:.3f}", f"{ours / task:.1f}", f"{theirs / task:.0f}")


def threads(bench: Bench, names: Sequence[str]) -> None:
    """Two threads against one, and against what two separate solves get done."""
    ratios = "times faster", "two separate solves", "share of that"
    header("network", "one thread, s", "two threads, s", *ratios, "same objective")
    for name in names[-2:]:
        one, two = (bench.ours(*bench.files(name), count) for count in (1, 2))
        same = json.loads(one.output)["beckmann"] == json.loads(two.output)["beckmann"]
        speed = one.seconds / two.seconds
        separate = 2 * one.seconds / bench.side_by_side(*bench.files(name))
        figures = (f"{figure:.2f}" for figure in (one.seconds, two.seconds, speed, separate))
        row(name, *figures, f"{speed / separate:.0%}", "to the bit" if same else "NO")


def size(bench: Bench) -> None:
    """Ever larger parts of Chicago-Regional."""
    header("links", "zones", "pairs", "mean mph", "one thread, s", "two threads, s", "MB")
    source = bench.data / "tntp" / "Chicago-Regional"
    for share in SHARES:
        folder = bench.scratch / f"region-{share}"
        folder.mkdir()
        files = source / "ChicagoRegional_net.tntp", source / "ChicagoRegional_node.tntp"
        part = region.cut(*files, share, folder)
        one, two = (bench.ours(part.network, part.trips, count) for count in (1, 2))
        totals = json.loads(one.output)
        speed = 60 * totals["total_distance"] / totals["total_travel_time"]
        counts = (f"{count:,}" for count in (part.links, part.zones, part.pairs))
        memory = f"{max(one.megabytes, two.megabytes):.0f}"
        row(*counts, f"{speed:.0f}", f"{one.seconds:.2f}", f"{two.seconds:.2f}", memory)


def main() -> None:
    """Prints the tables that were asked for."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("braess", type=Path, help="a release build")
    parser.add_argument("peer", type=Path, help="tap-b's binary")
    parser.add_argument("--data", type=Path, required=True, help="holds tntp/ and projects/")
    parser.add_argument("--networks", nargs="+", choices=NETWORKS, default=list(NETWORKS))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        paths = (path.resolve() for path in (args.braess, args.peer, args.data))
        bench = Bench(next(paths), next(paths), next(paths), Path(scratch))
        for table in (cold, tasks, threads):
            if table.__name__ in args.parts:
                table(bench, args.networks)
        if "size" in args.parts:
            size(bench)


if __name__ == "__main__":
    main()
