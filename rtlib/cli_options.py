"""Flags that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)

data = click.option(
    "--data",
    "mode",
    type=click.Choice(["auto", "published", "simulated"]),
    default="auto",
    show_default=True,
    help="auto uses the published files, and labelled stand-ins if one cannot be reached.",
)
parameter_file = click.option(
    "-f", "--parameters-file", type=FILE, help="A YAML file of parameters."
)
parameter = click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter. Separate a list's items with commas.",
)
out = click.option("--out", type=FOLDER, required=True, help="The folder to write to.")

_READING = [
    click.option("--date-column", help="The column of dates."),
    click.option(
        "--count-column",
        multiple=True,
        help="The column of counts; several, or a pattern, if each is a region.",
    ),
    click.option(
        "--region-column", multiple=True, help="The column, or columns, naming the region."
    ),
    click.option("--imported-column", help="The column that counts or marks imported cases."),
    click.option("--region", multiple=True, help="Keep only this region. Repeat for several."),
    click.option("--sheet", help="The worksheet's name, or its number from 1."),
    click.option("--cumulative/--daily", default=None, help="Running totals, or new counts."),
    click.option("--day-first/--month-first", default=None, help="How to read 03/04/2020."),
    click.option("--start-date", help="The first day, for counts without dates."),
    click.option("--line-list", is_flag=True, default=None, help="Each row is one case."),
    click.option(
        "--week-starts/--week-ends", default=None, help="Which day of its week a weekly date is."
    ),
    click.option(
        "--week-system", type=click.Choice(["mmwr", "iso"]), help="How weeks are numbered."
    ),
    click.option("--encoding", help="The text encoding, such as latin-1."),
    click.option(
        "--decimal", type=click.Choice([".", ","]), metavar=". or ,", help="The decimal mark."
    ),
    click.option(
        "--negatives",
        type=click.Choice(["absorb", "missing", "zero", "refuse"]),
        help="What to do with negative counts. By default they are absorbed, keeping totals.",
    ),
    click.option(
        "--missing-as-zero", is_flag=True, default=None, help="Days with no count had no cases."
    ),
    click.option(
        "--sum-duplicates", is_flag=True, default=None, help="Add rows of the same region and date."
    ),
    click.option(
        "--spread-backlogs",
        is_flag=True,
        default=None,
        help="Share a backlog among the days before it.",
    ),
    click.option(
        "--allow-fractional", is_flag=True, default=None, help="Accept counts that are not whole."
    ),
]


def reading(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options, each named as `rtlib.read` names it."""
    for option in reversed(_READING):
        command = option(command)
    return command


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in options.items()
        if value not in (None, ())
    }
