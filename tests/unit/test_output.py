"""An output folder holds one whole site, whatever happens while it is replaced."""

import errno
import functools
import itertools
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from rtlib.workbook import output

SITES = {
    "old": {"index.html": "old", "a/b.csv": "old", "gone.csv": "old"},
    "new": {"index.html": "new", "a/b.csv": "new", "c/added.csv": "new"},
}
MINE = {"a/notes.txt": "mine"}


@pytest.fixture
def folder(tmp_path):
    for site, files in (SITES | {"out": MINE}).items():
        for name, text in files.items():
            (tmp_path / site / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / site / name).write_text(text)
    output.publish(tmp_path / "old", tmp_path / "out")
    return tmp_path


def which_site(out):
    paths = (path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file())
    seen = {name: (out / name).read_text() for name in paths if not name.startswith(".rtlib")}
    return next(site for site, files in SITES.items() if seen == files | MINE)


def at_each_step(monkeypatch, action):
    def step(real, *arguments, **options):
        action()
        return real(*arguments, **options)

    for name in ("replace", "symlink", "link", "unlink", "mkdir", "rmdir"):
        monkeypatch.setattr(os, name, functools.partial(step, getattr(os, name)))


def test_a_kill_at_any_step_leaves_one_site_and_the_next_build_works(folder, monkeypatch):
    states, is_copying = [], []

    def keep_a_copy():
        if not is_copying:
            is_copying.append(True)
            states.append(shutil.copytree(folder / "out", folder / f"{len(states)}", symlinks=True))
            is_copying.clear()

    with monkeypatch.context() as patch:
        at_each_step(patch, keep_a_copy)
        output.publish(folder / "new", folder / "out")
    assert [site for site, _ in itertools.groupby(map(which_site, states))] == ["old", "new"]
    for state in states:
        output.publish(folder / "new", state)
        assert which_site(state) == "new"
        assert not any(path.is_symlink() for path in state.rglob("*"))


def test_a_full_disk_leaves_the_old_site(folder, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", full)
    with pytest.raises(OSError, match="No space left"):
        output.publish(folder / "new", folder / "out")
    assert which_site(folder / "out") == "old"
    assert not (folder / "out" / ".rtlib-incoming").exists()


def test_builds_to_one_folder_take_turns(folder):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda site: output.publish(folder / site, folder / "out"), [*SITES] * 8))
    assert which_site(folder / "out") in SITES


def test_files_that_another_build_has_just_written_are_not_in_the_way(folder, monkeypatch):
    read = output._manifest

    def overtaken(out):
        stale = read(out)
        monkeypatch.undo()
        output.publish(folder / "new", out)
        return stale

    monkeypatch.setattr(output, "_manifest", overtaken)
    output.publish(folder / "new", folder / "out")
    assert which_site(folder / "out") == "new"
