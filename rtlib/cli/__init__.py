"""The `rtlib` command. Results go to standard output; notes and errors to standard error."""

import gc
import os
import signal
import sys

import click

import rtlib
from rtlib.checks import InputError, RunError
from rtlib.cli.analysis import estimate, forecast, nowcast, read
from rtlib.cli.book import build, chapters, data, init, run, sweep
from rtlib.cli.output import tell
from rtlib.reading.questions import COMMAND, command_line


@click.group(
    commands=[read, estimate, forecast, nowcast, build, run, sweep, chapters, init, data],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(rtlib.__version__, prog_name="rtlib")
def cli() -> None:
    """Estimate reproduction numbers from your own file, or build and rerun the book."""


def main() -> None:
    """Run the command, turning expected failures into a message and an exit status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Tidy up as for Ctrl-C.
    gc.set_threshold(100_000)  # Collecting garbage during imports costs a fifth of a short run.
    # A console that cannot show a character shows its code.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    reads = "".join(sys.argv[1:2]) in ("read", "estimate", "forecast", "nowcast", "run")
    os.environ[COMMAND] = command_line(["rtlib", *sys.argv[1:]]) if reads else ""
    try:
        cli(prog_name="rtlib")
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError, RunError) as error:
        tell([f"Error: {error}"])
        sys.exit(1 if isinstance(error, RunError) else 2)
    finally:
        del os.environ[COMMAND]
        gc.freeze()
