"""What was written against commit f4b4e98 still works.

`names.txt` has a line for each of its functions and classes: module, name, arguments.
`chapters.json` has the parameters in each chapter's run.json, and the columns of its tables.
"""

import importlib
import inspect
import json
import operator
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rtlib import adaptive
from rtlib.reading import cleaning, timeline
from rtlib.workbook import runner, sources

STORED = Path(__file__).parent / "stored" / "released"
CHAPTERS = json.loads((STORED / "chapters.json").read_text())


def missing_columns(chapter, results):
    return {
        name: missing
        for name, columns in CHAPTERS[chapter]["tables"].items()
        if (missing := set(columns) - set(pd.read_csv(results / f"{name}.csv")))
    }


def test_names_and_arguments():
    for line in (STORED / "names.txt").read_text().splitlines():
        module, name, *arguments = line.split()
        found = operator.attrgetter(name)(importlib.import_module(module))
        if arguments:
            now = inspect.signature(getattr(found, "py_func", found)).parameters
            by_place = [n for n, kind in now.items() if kind.kind != kind.KEYWORD_ONLY]
            old = [n for n in arguments if n in by_place]
            assert set(arguments) <= set(now), line
            assert by_place[: len(old)] == old, line


def test_steps_that_are_out_of_use_give_their_released_numbers():
    from rtlib import adaptive_chain

    data = adaptive.linearise(np.arange(3.0, 9), np.full((6, 1), 4.0), *np.zeros((2, 6)), 4.0)
    band, z, ones = np.empty((18, adaptive_chain.band_width(data))), np.empty(18), np.ones(6)
    density = adaptive_chain.factorise(data, np.full(5, 0.1), ones, ones, band, z)
    assert density == pytest.approx(-8.41938202540188)

    flags, totals = [], np.array([2.0, 5, 4, 9])
    daily = cleaning.daily_new_counts(totals, True, False, "zero", lambda *f: flags.append(f))
    assert (daily.tolist(), flags) == ([2, 3, 0, 5], [("negative", 2, -1)])

    days = np.array(["2020-03-07", "2020-03-14"], dtype="datetime64[D]")
    assert timeline.Timeline(days, [], True).lengths.tolist() == [7, 7]
    assert timeline.Timeline(days, [], lengths=np.array([7, 7])).is_numbered_week


@pytest.mark.slow
@pytest.mark.parametrize("is_released", [True, False])
def test_a_stored_parameter_file_runs_the_released_notebook_and_todays(
    rtlib_command, tmp_path, is_released
):
    notebook = shutil.copy(STORED / "your_outbreak.txt", tmp_path / "your_outbreak.py")
    chapter = notebook if is_released else "your_outbreak"
    rtlib_command("run", chapter, "-f", STORED / "parameters.yml", "--out", tmp_path / "out")
    results = tmp_path / "out" / "results" / "your_outbreak"
    then, now = (json.loads((folder / "run.json").read_text()) for folder in (STORED, results))
    assert (list(now), now["format"]) == (list(then), then["format"])
    assert now["parameters"] | then["parameters"] == now["parameters"]
    assert missing_columns("your_outbreak", results) == {}


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_parameters_in_a_stored_run_json_are_accepted(name):
    then = CHAPTERS[name]["parameters"]
    now = runner.check(sources.locate().chapter(name), then)
    assert now | then == now


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_result_tables_keep_their_columns(stand_in_site, name):
    assert missing_columns(name, stand_in_site / "results" / name) == {}
