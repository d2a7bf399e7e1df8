"""Expected values are worked by hand from the two routes of the fixture `links`."""

import json
import logging
import os
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import braess


def solve(*inputs, **keys):
    return braess.assign(*inputs, gap=1e-12, **keys)


def routes(result, column="flow"):
    return result.flows[column][[0, 2]].tolist()


def grid(side, zones):
    """A congested grid, whose first nodes are zones."""
    draw = np.random.default_rng(1)
    ids = draw.permutation(side * side).reshape(side, side) + 1
    tails = np.concatenate([ids[:-1].ravel(), ids[:, :-1].ravel()])
    heads = np.concatenate([ids[1:].ravel(), ids[:, 1:].ravel()])
    links = pd.DataFrame({"from": np.r_[tails, heads], "to": np.r_[heads, tails]})
    links = links.assign(capacity=1000, free_flow_time=draw.uniform(1, 2, len(links)), length=1)
    return links, draw.uniform(0, 2, (zones, zones)) * 3000 * side / zones**2


def test_a_table_and_an_array_give_flows_and_skims(links, trips):
    result = solve(links, trips)
    assert result.total_travel_time == approx(2000 * 20)
    assert result.total_distance == approx(1000 * 6 + 1000 * 9)
    assert result.flows[["from", "to"]].equals(links[["from", "to"]])
    assert routes(result) == approx([1000, 1000])
    assert routes(result, "time") == approx([20, 20])
    assert result.zones.tolist() == [1, 2]
    assert result.skims["time"][0, 1] == approx(20)
    assert result.skims["time"][1, 0] == np.inf


def test_a_study_gives_the_very_numbers_of_the_command(town, command):
    flags = ["--build", "East bridge", "--flows", "flows.csv", "--skims", "skims.csv", "--json"]
    totals = json.loads(command("assign", town, *flags))
    result = braess.assign(town, build=["East bridge"])
    assert result.totals | {"seconds": 0} == totals | {"seconds": 0}
    flows, skims = (pd.read_csv(f"{n}.csv", dtype=str) for n in ["flows", "skims"])
    assert list(result.flows) == list(flows)
    assert result.flows["flow"].tolist() == list(map(float, flows["flow"]))
    assert {name: cells.ravel().tolist() for name, cells in result.skims.items()} == {
        name: list(map(float, skims[name].fillna("inf")))
        for name in ["time", "distance", "toll", "cost"]
    }


def test_tables_read_as_their_files_do(town):
    links, nodes = (pd.read_csv(f"town/network/{name}.csv") for name in ["link", "node"])
    files = braess.assign("town/network", Path("town/trips.csv"))
    keys = {"capacity_per": "lane", "length_unit": files.totals["length_unit"]}
    tables = braess.assign(
        links.set_index("link_id"), pd.read_csv("town/trips.csv"), nodes=nodes, **keys
    )
    assert tables.flows.equals(files.flows)


def test_a_study_takes_other_trips_unless_some_would_stay(links, trips):
    Path("own").mkdir()
    links.to_csv("own/links.csv", index=False)
    Path("trips.csv").write_text("o,d,cars\n1,2,2000\n")
    study = Path("own/study.toml")
    study.write_text("network = { file = 'links.csv', zones = 2 }\ndemand.matrix = 'cars'\n")
    for demand in [trips, "trips.csv", pd.read_csv("trips.csv")]:
        assert routes(solve(study, demand)) == approx([1000, 1000])
    study.write_text(study.read_text() + "[[periods]]\nname = 'am'\nfile = '../trips.csv'\n")
    with pytest.raises(braess.InputError, match='"am" has a file of its own'):
        solve(study, trips)


def test_nothing_lies_beside_a_table(links, trips):
    Path("node.csv").write_text("node_id,zone_id\n3,1\n4,2\n")
    links = links.rename(columns={"from": "from_node_id", "to": "to_node_id"})
    assert routes(solve(links, trips)) == approx([1000, 1000])


@pytest.mark.parametrize(
    "demand",
    [
        [[0, 2000], [0, 0]],
        np.array([[0, 0], [2000, 0]], dtype=">i4").T,
        pd.DataFrame([[0, 2000], [0, 0]]),
        pd.DataFrame([[0, 0], [0, 2000]], index=[2, 1], columns=["1", "2"]),
        pd.DataFrame({"origin": [1], "destination": [2], "trips": [2000]}),
        pd.DataFrame({"o": [1], "d": [2], "trips": [2000]}).set_index(["o", "d"]),
    ],
)
def test_trips_in_any_layout(links, demand):
    assert routes(solve(links, demand, zones=2)) == approx([1000, 1000])


@pytest.mark.parametrize("kind", ["float64", "Float64", "object", "category"])
def test_three_decimals_are_not_taken_for_thousands(links, trips, kind):
    links["length"] = pd.Series([1.234, 0, 1.234, 0]).astype(kind)
    assert solve(links, trips).total_distance == approx(2000 * 1.234)


@pytest.mark.parametrize("ids", [["North", "=Süd", "x", "y"], [2**60 + 1, 2**60 + 2, 7, 8]])
def test_ids_stay_as_they_are(links, trips, ids):
    for end in ["from", "to"]:
        links[end] = [ids[node - 1] for node in links[end]]
    result = solve(links, pd.DataFrame(trips, ids[:2], ids[:2]), ids="nodes")
    assert result.flows["from"].tolist() == links["from"].tolist()
    assert sorted(result.zones) == sorted(ids[:2])


def test_classes_share_the_roads(links, trips):
    links["link_type"] = ["parkway", "road", "road", "road"]
    classes = [{"name": "car"}, {"name": "truck", "pce": 2, "barred": ["parkway"]}]
    result = solve(links, {"truck": trips / 8, "car": trips * 0.75}, classes=classes)
    assert routes(result, "flow_car") == approx([1000, 500])
    assert routes(result, "flow_truck") == approx([0, 250])
    assert result.skims["distance_truck"][0, 1] == 9


def test_turns_curves_projects_and_periods(links, trips):
    # 13 + x / 100 = 15 + (2000 - x) / 200
    turns = pd.DataFrame({"from": [1], "via": [3], "to": [2], "penalty": [3]})
    assert routes(solve(links, trips, turns=turns)) == approx([800, 1200])
    # 10 + x / 50 = 15 + (2000 - x) / 100
    delay = [{"function": "table", "points": np.array([[0, 1], [2, 5]])}]
    assert routes(solve(links, trips, delay=delay)) == approx([2500 / 3, 3500 / 3])
    # 10 + x / 200 = 15 + (2000 - x) / 200
    wider = pd.DataFrame([{"project": "a", "cost": 1, "from": 1, "to": 3, "capacity": 2000}])
    assert routes(solve(links, trips, projects={"file": wider}, build=["a"])) == approx([1500, 500])
    periods = [{"name": "am", "file": trips}, {"name": "night", "file": trips / 10}]
    day = solve(links, periods=periods, select_link=["1,4"])
    assert routes(day, "flow_night") == approx([200, 0])
    assert day.totals["selected_trips"] == approx(1000)


def test_a_start_takes_other_trips_and_links(links, trips):
    first = solve(links, trips)
    assert solve(links, trips, start=first).iterations == 0
    # 10 + x / 100 = 15 + (3500 - x) / 200
    assert routes(solve(links, trips * 1.75, start=first)) == approx([1500, 2000])
    wider = links.assign(capacity=[2000, 1, 3000, 1])
    assert routes(solve(wider, trips, start=first)) == approx([1500, 500])
    assert routes(first) == approx([1000, 1000])


def test_a_start_saves_iterations():
    links, trips = grid(12, 30)
    first = braess.assign(links, trips, through_zones=True, gap=1e-9)
    cold, warm = (
        braess.assign(links, trips * 1.001, through_zones=True, gap=1e-9, start=start)
        for start in [None, first]
    )
    assert warm.iterations < cold.iterations
    assert warm.flows["flow"].tolist() == approx(cold.flows["flow"].tolist(), abs=0.1)


def test_a_start_on_other_roads_is_not_used(links, trips, caplog):
    first = solve(links, trips)
    with caplog.at_level(logging.INFO, "braess"):
        assert routes(solve(links[::-1], trips, start=first)) == approx([1000, 1000])
        assert solve(links[:2], trips, start=first).total_travel_time == approx(2000 * 30)
    assert [record.event for record in caplog.records].count("cold_start") == 2


@pytest.mark.parametrize(
    "column", ["from", "capacity", "length", "free_flow_time", "b", "power", "toll"]
)
def test_a_nan_among_the_links_names_its_row(links, trips, column):
    links = links.assign(toll=0).astype(float)
    links.loc[2, column] = np.nan
    with pytest.raises(braess.InputError, match="<network>, row 2: "):
        braess.assign(links, trips)


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (np.zeros((2, 3)), r"the shape \[2, 3\]"),
        (np.zeros(2), r"the shape \[2\]"),
        (np.zeros((2, 2, 2)), r"the shape \[2, 2, 2\]"),
        (np.zeros((3, 3)), "2 zones are not 1 to 3"),
        (np.zeros((0, 0)), "2 zones are not 1 to 0"),
        ([[0, np.nan], [0, 0]], "the cell from 1 to 2 .* not finite"),
        ([[0, np.inf], [0, 0]], "the cell from 1 to 2 is inf"),
        (np.ma.masked_equal([[0.0, 5], [0, 0]], 5), "not finite"),
        ([[0, -1], [0, 0]], "negative"),
        ([[0, 1j], [0, 0]], "no matrix of numbers"),
        ([[0, "many"], [0]], "no matrix of numbers"),
        ([[0, 0], [1, 0]], "no route"),
        (pd.DataFrame([[0, 1], [0, 0]], [1, 9], [1, 9]), "unknown zone"),
        (pd.DataFrame([[0, 1], [0, 0]], [1, 1], [1, 1]), "two rows are labelled"),
        (pd.DataFrame({"o": [1], "d": [2], "trips": [np.nan]}), "<demand>, row 0: trips"),
        ({}, "demand has trips for"),
        (None, "no demand file"),
        ("absent.omx", "absent.omx: there is no such file"),
    ],
)
def test_bad_trips_raise(links, demand, message):
    with pytest.raises(braess.InputError, match=message):
        braess.assign(links, demand, zones=2)


def test_bad_links_and_arguments_raise(links, trips):
    for network, keys, message in [
        (links.drop(columns="capacity"), {}, "nothing gives the capacity"),
        (links.drop(columns="to"), {}, "the columns needed"),
        (links[:0], {}, "no rows"),
        (links.assign(capacity="wide"), {}, "not a number"),
        (trips, {}, "this is a matrix"),
        (links, {"tol_factor": 1}, 'Perhaps you mean "toll_factor"'),
        (links, {"elasticity": np.nan}, "elasticity cannot be nan"),
        (links, {"gap": -1}, "above zero"),
        (links, {"threads": 0}, "from 1 to 4096"),
        (links, {"build": ["--gap"]}, "there is no project"),
        ("study.toml", {"zones": 2}, "has its own keys"),
    ]:
        with pytest.raises(ValueError, match=message):
            braess.assign(network, trips, **keys)
    for keys in [{"start": links}, {"turns": object()}, {"file": "x"}, {"gap": True}]:
        with pytest.raises((TypeError, ValueError)):
            braess.assign(links, trips, **keys)


def test_a_fault_has_the_commands_message(town, command):
    Path("town/trips.csv").write_text("o,d,trips\n1,2,-5\n1,nowhere,3\n")
    with pytest.raises(braess.InputError) as caught:
        braess.assign(town)
    assert command("assign", town, status=2) == f"error: {caught.value}\n"


def test_stopping_short_raises_with_the_last_flows():
    links, trips = grid(12, 30)
    with pytest.raises(braess.ConvergenceError, match="stopped short of the gap") as caught:
        solve(links, trips, through_zones=True, max_iterations=1)
    assert caught.value.assignment.relative_gap > 1e-12
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_warnings_reach_logging(links, trips, caplog):
    braess.assign(links.assign(toll=2), trips)
    (record,) = caplog.records
    assert (record.name, record.levelname, record.event) == ("braess", "WARNING", "input_warning")
    assert "toll_factor" in record.message


def test_threads_may_share_a_start(links, trips):
    first = solve(links, trips)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda k: solve(links, trips + trips * 0.75 * k, start=first), range(8))
    assert [routes(result)[0] for result in results] == approx([1000 + 500 * k for k in range(8)])


def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_it(links, trips, caplog):
    """That thread sends the signal, and could not if the solve held the GIL."""
    large, sender = grid(40, 400), threading.Thread(target=interrupt_on_progress, args=[caplog])
    threads = len(os.listdir("/proc/self/task"))
    with caplog.at_level(logging.DEBUG, "braess"), pytest.raises(KeyboardInterrupt):
        sender.start()
        braess.assign(*large, through_zones=True, gap=1e-300, threads=1)
    sender.join()
    assert len([record for record in caplog.records if record.event == "iteration"]) < 10
    deadline = time.monotonic() + 60
    while len(os.listdir("/proc/self/task")) > threads:
        assert time.monotonic() < deadline, "the solve goes on"
        time.sleep(0.01)
    assert routes(solve(links, trips)) == approx([1000, 1000])


def interrupt_on_progress(caplog):
    while not any(record.event == "iteration" for record in caplog.records):
        time.sleep(0.001)
    os.kill(os.getpid(), signal.SIGINT)


def test_skims_are_in_the_order_of_the_trips_labels():
    ends = {"from": [10, 30, 20, 10], "to": [30, 20, 10, 20], "free_flow_time": [1, 1, 5, 9]}
    links, zones = pd.DataFrame(ends).assign(capacity=1e9, length=1), [20, 10, 30]
    trips = pd.DataFrame(1.0, index=np.array(zones, float), columns=zones)
    result = solve(links, trips, ids="nodes", through_zones=True)
    assert result.zones.tolist() == zones
    assert result.skims["time"][[0, 1, 2], [1, 0, 1]].tolist() == approx([5, 2, 6])


def test_labels_that_are_not_1_to_n_name_no_centroids(links):
    trips = pd.DataFrame([[0, 1, 0], [0, 0, 0], [0, 0, 0]], [1, 2, 4], [1, 2, 4])
    with pytest.raises(braess.InputError, match="labels are not 1 to 3"):
        solve(links, trips)


def test_nodes_numbered_from_zero_are_not_taken_for_the_next_zone(links, trips):
    shifted = pd.concat([links, links.assign(**{"from": links["to"], "to": links["from"]})])
    shifted[["from", "to"]] -= 1
    with pytest.raises(braess.InputError, match="a node 0"):
        solve(shifted, trips, through_zones=True)
