"""Times `braess.assign` beside AequilibraE in one Python session, on Chicago Sketch.

    python3 benches/solver/in_python.py --data ../shared/data

It needs a release wheel of braess, and the package aequilibrae. Both solvers get one thread.
"""

import argparse
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
from road_model import NETWORKS, Network, Parameters, aequilibrae, curves, network

import braess

RUNS = 21
# Flows at this gap stand for the exact ones.
EXACT_GAP = 1e-12
# A round of a feedback loop: each cell of the trips changes by about this share.
TRIP_CHANGE = 0.05


def timed(*inputs: Any, **keys: Any) -> tuple[float, float, braess.Assignment]:
    """Medians of the call with its table of flows: processor seconds, and the share that it adds
    to the solve. That is by the clock, so it needs an idle core. Also the last result."""
    seconds, added = [], []
    for _ in range(RUNS):
        processor, clock = time.process_time(), time.perf_counter()
        result = braess.assign(*inputs, threads=1, through_zones=True, **keys)
        assert len(result.flows)
        added.append((time.perf_counter() - clock) / result.totals["seconds"] - 1)
        seconds.append(time.process_time() - processor)
    return statistics.median(seconds), statistics.median(added), result


def distance(flows: Any, others: Any) -> str:
    """The sum of the differences on all links, as a share of all flow."""
    return f"{np.abs(flows - others).sum() / others.sum():.1e}"


def beside_peer(roads: Network, function: str, parameters: Parameters, gap: float) -> None:
    inputs = roads.table(), roads.matrix()
    keys: dict[str, Any] = {"delay": [{"function": function, **parameters}]} if parameters else {}
    seconds, added, result = timed(*inputs, gap=gap, **keys)
    ours = result.flows["flow"]
    exact = braess.assign(*inputs, gap=EXACT_GAP, through_zones=True, **keys).flows["flow"]
    peer = aequilibrae(roads, function, parameters or {"alpha": "b", "beta": "power"}, [], gap)
    print(
        f"| {function} | {gap:.0e} | {seconds:.3f} | {added:.1%} | {peer.seconds:.1f} "
        f"| {peer.gap:.1e} | {peer.seconds / seconds:.0f} | {distance(ours, peer.flows)} "
        f"| {distance(ours, exact)} | {distance(peer.flows, exact)} |",
        flush=True,
    )


def other_calls(roads: Network) -> None:
    links, trips = roads.table(), roads.matrix()
    start = braess.assign(links, trips, through_zones=True)
    other_trips = trips * np.random.default_rng(1).lognormal(0, TRIP_CHANGE, trips.shape)
    wider = links.copy()
    wider.loc[(start.flows["flow"] / links["capacity"]).nlargest(10).index, "capacity"] *= 1.5
    print("\n| call | seconds | added to the solve | iterations |\n|---|---|---|---|")
    for name, (seconds, added, result) in {
        "files": timed(roads.links, roads.trips),
        "other trips": timed(links, other_trips),
        "other trips, with a start": timed(links, other_trips, start=start),
        "ten links widened": timed(wider, trips),
        "ten links widened, with a start": timed(wider, trips, start=start),
    }.items():
        print(f"| {name} | {seconds:.3f} | {added:.1%} | {result.iterations} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    roads = network(parser.parse_args().data, "Chicago-Sketch", NETWORKS["Chicago-Sketch"][0])
    print(
        "| curve | gap | braess | added to the solve | AequilibraE | its gap | ratio "
        "| flows apart | ours from exact | its from exact |\n" + "|---" * 10 + "|"
    )
    for gap in [1e-4, 1e-5, 1e-6]:
        beside_peer(roads, "bpr", {}, gap)
    beside_peer(roads, "conical", curves(1)["conical"], 1e-6)
    other_calls(roads)


if __name__ == "__main__":
    main()
