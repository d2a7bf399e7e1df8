"""Times the road model against plain BPR, checks it against AequilibraE, and prints tables.

    python3 benches/solver/road_model.py target/release/braess --data ../shared/data

Times are processor seconds on one thread. The part `peer` needs the package aequilibrae.
"""

import argparse
import csv
import importlib
import json
import random
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# The peer's bi-conjugate Frank-Wolfe has to go further for its totals to settle.
AGREEMENT_GAP = 3e-7
PEER_ITERATIONS = 1000
RUNS = 3

# Files, projects, and the miles in a unit of length.
NETWORKS = {
    "Chicago-Sketch": ("ChicagoSketch_{}.tntp", "chicago_sketch_30.csv", 1.0),
    "Austin": ("Austin_sdb_{}.txt", "austin_100.csv", 1 / 5280),
}
Parameters = dict[str, Any]


@dataclass
class Network:
    """A TNTP network and its trips."""

    links: Path
    trips: Path

    def tag(self, name: str) -> int:
        return int(self.links.read_text().split(f"<{name}>")[1].split()[0])

    def rows(self) -> list[list[float]]:
        lines = [line for line in self.links.read_text().splitlines() if line.strip()[:1].isdigit()]
        return [[float(cell) for cell in line.split()[:7]] for line in lines]

    def table(self) -> Any:
        """The links as a DataFrame."""
        columns = ["a_node", "b_node", "capacity", "length", "free_flow_time", "b", "power"]
        links = importlib.import_module("pandas").DataFrame(self.rows(), columns=columns)
        return links.astype({"a_node": int, "b_node": int})

    def matrix(self) -> Any:
        """The trips as an array."""
        trips = importlib.import_module("numpy").zeros([self.tag("NUMBER OF ZONES")] * 2)
        for block in self.trips.read_text().split("Origin")[1:]:
            origin, *cells = block.replace(":", " ").replace(";", " ").split()
            for destination, cell in zip(cells[::2], cells[1::2], strict=True):
                trips[int(origin) - 1, int(destination) - 1] = float(cell)
        return trips

    def keys(self) -> str:
        return f"network.file = '{self.links}'\ndemand.file = '{self.trips}'\n"


@dataclass
class PeerSolve:
    """What AequilibraE found. The seconds are the processor's, in the solve alone."""

    seconds: float
    gap: float
    total_travel_time: float
    flows: Any


def network(data: Path, name: str, pattern: str) -> Network:
    return Network(*(data / "tntp" / name / pattern.format(kind) for kind in ("net", "trips")))


def curves(miles: float) -> dict[str, Parameters]:
    return {
        "bpr2": {"alpha": 0.15, "beta": 4.0},
        "conical": {"alpha": 4.0, "beta": 7 / 6},
        "akcelik": {"alpha": 0.25 * miles, "tau": 0.8},
        "inrets": {"alpha": 0.9},
        "table": {"points": [[0, 1], [0.8, 1.1], [2, 4]]},
    }


def delay(function: str, parameters: Parameters) -> str:
    keys = "".join(f"{key} = {value}\n" for key, value in parameters.items())
    return f"[[delay]]\nfunction = '{function}'\n{keys}"


def assign(braess: Path, study: Path, text: str, *flags: str) -> tuple[float, dict[str, Any]]:
    """The processor seconds of the best run, and its totals."""
    study.write_text(text)
    command = [str(braess), "assign", str(study), "--json", "--threads", "1", *flags]
    times = []
    for _ in range(RUNS):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        output = subprocess.run(command, capture_output=True, check=True).stdout
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times), json.loads(output)


def write_turns(roads: Network, path: Path) -> None:
    """Gives a penalty to every turn at a tenth of the junctions."""
    ends = sorted({(int(row[0]), int(row[1])) for row in roads.rows()})
    zones, draw = roads.tag("NUMBER OF ZONES"), random.Random(1)
    junctions = sorted({tail for tail, _ in ends if tail > zones})
    rows = ["from,via,to,penalty"]
    for via in draw.sample(junctions, len(junctions) // 10):
        tails, heads = [a for a, b in ends if b == via], [b for a, b in ends if a == via]
        rows += [f"{a},{via},{b},{draw.choice([0.1, 0.25, 0.5])}" for a in tails for b in heads]
    path.write_text("\n".join(rows))


def ratios(braess: Path, data: Path, scratch: Path) -> None:
    """Every project is built, so that elastic demand has something to respond to."""
    print("| network | model | seconds | times BPR | iterations | travel time over BPR's |")
    print("|---|---|---|---|---|---|")
    for name, (pattern, projects, miles) in NETWORKS.items():
        roads, listed = network(data, name, pattern), data / "projects" / projects
        with listed.open() as file:
            built = ",".join({row["project"] for row in csv.DictReader(file)})
        write_turns(roads, scratch / "turns.csv")
        keys = f"{roads.keys()}projects.file = '{listed}'\n"
        keys += f"network.length_unit = '{'miles' if miles == 1 else 'feet'}'\n"
        models = {"bpr": "", **{key: delay(key, value) for key, value in curves(miles).items()}}
        models |= {"turns": "network.turns = 'turns.csv'", "elastic": "demand.elasticity = -0.5"}
        study = scratch / "study.toml"
        runs = {m: assign(braess, study, keys + own, "--build", built) for m, own in models.items()}
        for model, (seconds, totals) in runs.items():
            load = totals["total_travel_time"] / runs["bpr"][1]["total_travel_time"]
            print(
                f"| {name} | {model} | {seconds:.2f} | {seconds / runs['bpr'][0]:.2f} "
                f"| {totals['iterations']} | {load:.2f} |"
            )


def aequilibrae(
    roads: Network, function: str, parameters: Parameters, preloads: list[float], gap: float
) -> PeerSolve:
    numpy, matrices, paths = map(
        importlib.import_module, ["numpy", "aequilibrae.matrix", "aequilibrae.paths"]
    )
    links = roads.table()
    # It refuses a free-flow time of zero.
    links = links.assign(link_id=links.index + 1, direction=1, time=links.free_flow_time.clip(1e-9))
    zones = numpy.arange(1, roads.tag("NUMBER OF ZONES") + 1)
    graph = paths.Graph()
    graph.network = links
    graph.prepare_graph(zones)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(roads.tag("FIRST THRU NODE") > 1)

    demand = matrices.AequilibraeMatrix()
    demand.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    demand.index[:], demand.matrices[:, :, 0] = zones, roads.matrix()
    demand.computational_view(["trips"])

    assignment = paths.TrafficAssignment()
    assignment.set_classes([paths.TrafficClass("cars", graph, demand)])
    assignment.set_vdf(function.upper())
    more: dict[str, Parameters] = {"akcelik": {"length": "length"}, "inrets": {"beta": 1.0}}
    assignment.set_vdf_parameters(parameters | more.get(function, {}))
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    if preloads:
        assignment.add_preload(links[["link_id", "direction"]].assign(preload=preloads))
    # With preloads its bi-conjugate method stalls, at a gap of about 1e-4.
    assignment.set_algorithm("msa" if preloads else "bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = PEER_ITERATIONS, gap
    started = time.process_time()
    assignment.execute()
    seconds, results = time.process_time() - started, assignment.results()
    total = (results["trips_tot"] * results["Congested_Time_Max"]).sum()
    flows = results["trips_tot"].loc[links["link_id"]].to_numpy()
    return PeerSolve(seconds, assignment.assignment.rgap, total, flows)


def peer(braess: Path, data: Path, scratch: Path) -> None:
    roads, study = network(data, "Anaheim", "Anaheim_{}.tntp"), scratch / "study.toml"
    rows = roads.rows()
    preloads = [0.2 * row[2] * (index % 3 == 0) for index, row in enumerate(rows)]
    table = [f"{row[0]:.0f},{row[1]:.0f},{cars}" for row, cars in zip(rows, preloads, strict=True)]
    (scratch / "links.csv").write_text("\n".join(["from,to,buses", *table]))
    functions = {"bpr": {"alpha": 0.15, "beta": 4.0}} | curves(1 / 5280)
    del functions["table"]
    print("\n| Anaheim | preloads | braess | AequilibraE | its gap | relative difference |")
    print("|---|---|---|---|---|---|")
    for function, parameters in functions.items():
        for own in ([], preloads):
            keys = "network.link_table = 'links.csv'\nnetwork.preload = 'buses'\n" * bool(own)
            text = roads.keys() + keys + delay(function, parameters)
            ours = assign(braess, study, text, "--gap", "1e-10")[1]["total_travel_time"]
            solve = aequilibrae(roads, function, parameters, own, AGREEMENT_GAP)
            theirs, gap = solve.total_travel_time, solve.gap
            print(
                f"| {function} | {'yes' if own else 'no'} | {ours:.1f} | {theirs:.1f} | {gap:.0e} "
                f"| {abs(theirs / ours - 1):.0e} |"
            )


def main() -> None:
    parts = {"ratios": ratios, "peer": peer}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("braess", type=Path)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts:
            parts[part](arguments.braess.resolve(), arguments.data.resolve(), Path(scratch))


if __name__ == "__main__":
    main()
