"""What a site needs for its charts: Vega, and pictures for browsers that run no scripts."""

import json
import multiprocessing
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path

import vl_convert

from rtlib.charts.files import in_fixed_font, wrapped
from rtlib.workbook import markup


def _as_picture(specification: str) -> str:
    """Nobody can hear an image's ARIA labels, and measuring text to cut it short is slow."""
    chart = in_fixed_font(json.loads(specification))
    config = chart["config"]
    config["aria"] = False
    for guide in ("axis", "legend"):
        config[guide] = config.get(guide, {}) | {"labelLimit": 0, "titleLimit": 0}
    return json.dumps(chart)


class Pictures:
    """Draws into a site from another process, since Sphinx leaves the other cores idle."""

    def __init__(self, site: Path) -> None:
        self._site = site
        self._pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        self._scripts = self._pool.submit(vl_convert.javascript_bundle)  # type: ignore[call-arg]
        self._started: dict[str, Future[str]] = {}

    def start(self, html: str) -> None:
        """Begin on the charts in this piece of a page."""
        for specification, name in markup.charts_in(html):
            # A build stays offline, so a chart whose data are on the web keeps only its text.
            if name not in self._started and '"url":' not in specification:
                self._started[name] = self._pool.submit(
                    vl_convert.vegalite_to_svg, _as_picture(specification), allowed_base_urls=[]
                )

    def finish(self) -> None:
        """Wait for them all."""
        files = {name: drawing.result() for name, drawing in self._started.items()}
        for name, text in (files | {"_static/vega.js": wrapped(self._scripts.result())}).items():
            (self._site / name).parent.mkdir(parents=True, exist_ok=True)
            (self._site / name).write_text(text, "utf-8")
        self._pool.shutdown()
