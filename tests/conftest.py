"""Shared set-up: no network, a private cache, and the published files where they are at hand."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"

os.environ["RTLIB_OFFLINE"] = "1"
if (SHARED / "data").is_dir():
    os.environ.setdefault("RTLIB_DATA", str(SHARED / "data"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["RTLIB_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def published():
    """The folder of published files."""
    folder = os.environ.get("RTLIB_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("the published files are absent: set RTLIB_DATA to their folder")
    return Path(folder)


@pytest.fixture(scope="session")
def wild():
    """The folder of files as health agencies publish them."""
    folder = Path(os.environ.get("RTLIB_WILD", SHARED / "wild"))
    if not folder.is_dir():
        pytest.skip("the agencies' files are absent: set RTLIB_WILD to their folder")
    return folder


@pytest.fixture(scope="session")
def run_chapter(request):
    """run_chapter(name, data, **parameters) runs a chapter, once, and gives its results folder."""

    def run(name, data, **parameters):
        from rtlib.workbook import runner, sources

        if data == "published":
            request.getfixturevalue("published")
        plan = runner.plan(sources.locate().chapter(name), parameters, data)
        return runner.execute(plan) / "results"

    return run
