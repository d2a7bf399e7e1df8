import html
import json
import logging
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import braess

SAVINGS = {"a": 30.0, "b": 5.0, "c": 20.0}


@pytest.fixture
def manual(links):
    """Three projects that cost one each, of which two can be had."""
    links.to_csv("links.csv", index=False)
    Path("trips.csv").write_text("o,d,trips\n1,2,2000\n")
    rows = ["a,1,1,3,2", "b,1,1,4,1.1", "c,1,1,4,1.5"]
    Path("projects.csv").write_text("\n".join(["project,cost,from,to,capacity_factor", *rows, ""]))
    Path("study.toml").write_text(
        "network = { file = 'links.csv', zones = 2 }\ndemand.file = 'trips.csv'\n"
        "projects = { file = 'projects.csv', budget = 2 }\n"
        "search = { objectives = ['travel_time'], batch = 2 }\n"
        "[model]\nmanual = true\ndeterministic = true\nmax_runs = 7\n"
    )
    return Path("study.toml")


def model(task):
    return np.float32(700 - sum(SAVINGS[name] for name in task.projects))


def test_a_run_is_the_commands_and_resumes_it(town, command, caplog, monkeypatch):
    command("run", town, "--out", "whole", "--evaluations", "12")
    whole = json.loads(Path("whole/result.json").read_text())
    monkeypatch.setenv("PATH", "")
    with caplog.at_level(logging.INFO, "braess"):
        results = braess.run(town, out="-out", evaluations=12, workers=2)
    assert results.summary == whole
    assert "finished" in [record.event for record in caplog.records]
    for row, fields in zip(results.portfolios.to_dict("records"), whole["portfolios"], strict=True):
        assert set(fields) <= set(row)
        assert (row["projects"], row["pm10_sd"]) == (fields["projects"], fields["pm10"]["sd"])
    assert results.baseline["travel_time"] == whole["baseline"]["travel_time"]["mean"]
    assert list(results.alternatives) == list(results.portfolios)
    assert len(results.evaluations) == whole["evaluations"] + whole["confirmations"]
    assert html.escape(results.report.read_text()) in results._repr_html_()
    assert braess.run(town, "whole", evaluations=16).summary["evaluations"] == 16


def test_an_appraisal_and_its_stages_become_columns(town):
    results = braess.run(town.with_name("programme.toml"), evaluations=12)
    row, fields = results.portfolios.iloc[-1], results.summary["portfolios"][-1]
    for name in ["npv", "bcr", "benefits"]:
        assert (row[name], row[f"{name}_sd"]) == (fields[name]["mean"], fields[name]["sd"])
    assert row["stages"] == fields["stages"] and "year" in row["stages"][0]


def test_refusals_have_the_commands_messages(town, command):
    with pytest.raises(braess.InputError, match="invalid value 'best'"):
        braess.run(town, policy="best")
    with pytest.raises(braess.InputError, match="no external model"):
        braess.Study(town).ask()
    with pytest.raises(braess.InputError, match="no result.json"):
        braess.Results("town")
    town.write_text(town.read_text().replace("budget =", "budgit =").replace("seed =", "sed ="))
    with pytest.raises(braess.InputError) as caught:
        braess.run(town)
    assert command("run", town, status=2) == f"error: {caught.value}\n"


def test_a_function_is_the_model(manual):
    results = braess.Study(manual).optimize(model)
    assert results.portfolios["projects"].tolist() == [["a", "c"]]
    assert results.portfolios["travel_time"][0] == pytest.approx(650, abs=0.5)
    assert results.summary["finished"] and results.summary["guide_solves"] > 0


def test_ask_and_tell(manual):
    study = braess.Study(manual)
    first, second = study.ask(), study.ask()
    assert first.number != second.number
    assert first["task"] == first.number and first.network.exists()
    with pytest.raises(braess.InputError, match=f"^result.json .* task {first.number} stays open"):
        study.tell(first, {"time": 1})
    with pytest.raises(braess.InputError, match="^travel_time is nan"):
        study.tell(first, np.nan)
    study.tell(first.number, {"travel_time": model(first)})
    with pytest.raises(braess.InputError, match="already has a result"):
        study.tell(first, 1.0)
    assert braess.Study(manual).ask() == second
    study.tell(second, failed="no licence")
    midway = study.results()
    assert (midway.summary["finished"], len(midway.evaluations)) == (False, 1)
    assert [task["reason"] for task in midway.summary["failed"]] == ["no licence"]
    study.withdraw(first)
    assert study.ask() == first


def test_a_model_that_raises_leaves_its_task_open(manual):
    study = braess.Study(manual)
    with pytest.raises(ZeroDivisionError):
        study.optimize(lambda task: 1 / 0)
    assert study.optimize(model).evaluations["task"].min() == 1


def with_command(study, script):
    Path("model.sh").write_text(script)
    study.write_text(study.read_text().replace("manual = true", "command = ['sh', 'model.sh']"))


def test_an_external_model_is_started_only_if_allowed_and_finds_the_command(manual):
    with_command(manual, '"$BRAESS" --version && echo \'{"travel_time": 600}\' > "$2"')
    with pytest.raises(braess.InputError, match="allow-command"):
        braess.run(manual)
    results = braess.run(manual, allow_command=True, evaluations=2)
    assert set(results.evaluations["travel_time"]) == {600}


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_no_process_outlives_python_and_the_study_resumes(manual, stop):
    with_command(
        manual,
        '[ -e go ] || { echo $$ > pid; exec sleep 600; }; echo \'{"travel_time": 6}\' > "$2"',
    )
    code = (
        "import braess, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "braess.run('study.toml', allow_command=True, threads=1)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stderr=subprocess.PIPE, text=True
    ) as python:
        wait_for(lambda: Path("pid").exists() and Path("pid").read_text())
        python.send_signal(stop)
        assert ("KeyboardInterrupt" in python.stderr.read()) == (stop == signal.SIGINT)
    wait_for(lambda: not processes_in(Path.cwd()))
    Path("go").touch()
    assert braess.run(manual, allow_command=True).summary["finished"]


def processes_in(folder):
    """The other processes that work in `folder`."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            found += [process] * ((process / "cwd").readlink() == folder)
        except OSError:
            continue
    return set(found) - {Path("/proc/self").resolve()}


def test_the_module_is_the_command():
    printed = subprocess.check_output([sys.executable, "-m", "braess", "--version"], text=True)
    assert printed == f"braess {braess.__version__}\n"


def test_what_is_no_result_of_this_study_is_refused(manual):
    study, other = braess.Study(manual, "one"), braess.Study(manual, "other")
    task = study.ask()
    with pytest.raises(braess.InputError, match="another study's"):
        study.tell(other.ask(), 1000.0)
    for value in (float("nan"), np.True_, "12", [1]):
        with pytest.raises(braess.InputError, match="travel_time"):
            study.tell(task, value)
