"""Pictures of the lesson. Every number comes from the page's own functions."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.charts.maps import dot_map
from rtlib.checks import Floats
from rtlib.workbook.chapter import Chapter

Fits = Sequence[tuple[Floats, Floats]]  # For each country: coefficients and their standard errors.

_DENSITY = "Fourth root of people per km²"
_RANGE = "Range (degrees)"


def _at(where: Floats, **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"lon": where[:, 0], "lat": where[:, 1], **columns})


def _slopes(fits: Fits) -> tuple[Floats, Floats]:
    return np.array([b[1] for b, _ in fits]), np.array([se[1] for _, se in fits])


def line(chapter: Chapter, X: Floats, y: Floats, b: Floats, se: Floats, true_b: Floats) -> None:
    """A least squares line and the true one."""
    frame = pd.DataFrame({"density": X[:, 1], "r0": y, "fitted": X @ b, "truth": X @ true_b})
    chapter.figure(
        charts.curves(
            frame,
            "r0",
            x="density",
            x_title=_DENSITY,
            points={"r0": "Places"},
            lines={"fitted": "Least squares"},
            truth={"truth": "True line"},
            height=220,
        ),
        f"""One invented country. The fitted slope is {b[1]:.4f} with a standard error of
        {se[1]:.4f}; the true slope is {true_b[1]:g}.""",
        "Growth rate against density, with a fitted line that nearly covers the true one.",
    )


def weights(
    chapter: Chapter, X: Floats, y: Floats, s: Floats, plain: Fits, weighted: Fits, true_b: Floats
) -> None:
    """Places of unequal precision, and the slopes found with and without weights."""
    kind = np.where(s > s.min(), "Noisy place", "Precise place")
    places = pd.DataFrame({"density": X[:, 1], "r0": y, "kind": kind})
    errors = {
        name: _slopes(fits)[0] - true_b[1]
        for name, fits in {"Weighted": weighted, "Unweighted": plain}.items()
    }
    long = pd.DataFrame(errors).melt(var_name="method", value_name="error")
    places = places.sort_values("kind", ascending=False)
    chapter.figure(
        charts.panels(
            charts.scatter(places, "density", "r0", by="kind", x_title=_DENSITY, height=200),
            charts.histogram(long, "error", "Fitted less true slope", by="method").properties(
                height=200
            ),
        ),
        f"""One country, and the error of the slope in each of {len(plain)}. Its standard deviation
        is {errors["Unweighted"].std():.4f} without weights, and {errors["Weighted"].std():.4f} with
        them.""",
        "A scatter plot of precise and noisy places, and two histograms, the weighted narrower.",
    )


def patches(chapter: Chapter, where: Floats, independent: Floats, correlated: Floats) -> None:
    """Maps of errors without and with spatial correlation."""
    maps = (
        dot_map(_at(where, error=errors), "error", "Error over its standard error", 2, title=title)
        for title, errors in {"Independent": independent, "Correlated": correlated}.items()
    )
    chapter.figure(
        charts.panels(*maps, same_legend=True),
        "The same random draws, before and after neighbours are made to share them.",
        "Two maps of dots. In the first the colours are shuffled; in the second they form patches.",
    )


def correlogram(chapter: Chapter, edges: Floats, found: Floats, truth: Floats) -> None:
    """Mean products of residuals in bins of distance, and the errors' true correlation."""
    frame = pd.DataFrame(
        {"distance": (edges[:-1] + edges[1:]) / 2, "residuals": found, "truth": truth}
    )
    chapter.figure(
        charts.curves(
            frame,
            "Correlation",
            x="distance",
            x_title="Distance (degrees)",
            lines={"residuals": "Residuals"},
            truth={"truth": "True errors"},
            rule=0,
            height=200,
        ),
        "The correlogram of one country's residuals, with the correlation that made its errors.",
        "Two curves of correlation that fall with distance.",
    )


def coverage(chapter: Chapter, weighted: Fits, generalised: Fits, true_b: Floats) -> None:
    """Intervals for the slope that ignore correlation, and that allow for it."""
    frames, covered = {}, []
    for title, fits in {"Weights alone": weighted, "Generalised": generalised}.items():
        slope, se = _slopes(fits)
        holds = np.abs(slope - true_b[1]) < 1.96 * se
        covered.append(holds.mean())
        frames[title] = pd.DataFrame(
            {
                "country": np.arange(len(slope)) + 1,
                "slope": slope,
                "lower": slope - 1.96 * se,
                "upper": slope + 1.96 * se,
                "interval": np.where(holds, "Holds the truth", "Misses it"),
            }
        ).head(40)
    panels = (
        charts.scatter(
            frame.sort_values("interval"),
            "country",
            "slope",
            by="interval",
            interval=("lower", "upper"),
            rule=true_b[1],
            title=title,
            height=200,
        )
        for title, frame in frames.items()
    )
    chapter.figure(
        charts.panels(*panels, same_legend=True).resolve_scale(y="shared", color="shared"),
        f"""95% intervals for the slope in the first 40 countries; the true slope is dotted. Over
        all {len(weighted)}, they hold it {covered[0]:.0%} of the time with weights alone, and
        {covered[1]:.0%} by generalised least squares.""",
        "Two rows of intervals. Many of the first miss the true slope, and few of the second.",
    )


def likelihoods(
    chapter: Chapter, tried: Mapping[tuple[float, float], float], best: float, g: float, u: float
) -> None:
    """The log-likelihood by range and nugget, measured from its peak at (g, u)."""
    rows = [(f"Range {r:g}", f"Nugget {n:g}", value - best) for (r, n), value in tried.items()]
    value = "Log-likelihood less its peak"
    frame = pd.DataFrame(rows, columns=["range", "nugget", value])
    chapter.figure(
        charts.heatmap(frame, "range", "nugget", value, limits=(-12, 0), numbers=".0f"),
        f"""How far the log-likelihood lies below its peak, which is at a range of {g:.1f} degrees
        and a nugget of {u:.2f}. Darker is better.""",
        "A grid of log-likelihoods with a dark ridge from short ranges to long ones.",
    )


def surfaces(
    chapter: Chapter,
    where: Floats,
    residuals: Floats,
    new: Floats,
    by_range: Mapping[float, tuple[Floats, Floats]],
) -> None:
    """The predicted residual everywhere, and along one line, with a slider for the range."""

    def surface_at(reach: float) -> pd.DataFrame:
        residual, se = by_range[reach]
        return _at(new, residual=residual, lower=residual - 1.96 * se, upper=residual + 1.96 * se)

    grid, middle = charts.grid(surface_at, reach=list(by_range)), np.median(new[:, 1])
    panels = charts.panels(
        dot_map(
            _at(where, residual=residuals),
            "residual",
            "Residual r₀ (per day)",
            0.04,
            surface=grid[["lon", "lat", "residual", "reach"]],
        ),
        charts.curves(
            grid[grid["lat"] == middle].rename(columns={"lon": "longitude"}),
            "Predicted residual (per day)",
            x="longitude",
            lines="residual",
            bands=[("lower", "upper")],
            rule=0,
            limits=(-0.08, 0.08),
            title=f"Along latitude {middle:g}",
            height=260,
            keep=["reach"],
        ),
    )
    chapter.figure(
        charts.with_sliders(panels, grid, {"reach": (_RANGE, 3)}),
        """The places' residuals (dots) on the predicted surface, and a cut across its middle with
        a 95% band. The slider sets the range; all else stays as fitted.""",
        "A predicted surface and a cut through it, which grow smoother as the range lengthens.",
    )


def scores(
    chapter: Chapter, ranges: Sequence[float], left_in: list[float], left_out: list[float]
) -> None:
    """R² by range, with each place in the data that predict it, and out of them."""
    frame = pd.DataFrame({_RANGE: [f"{g:g}" for g in ranges], "kept": left_in, "out": left_out})
    labels = {"out": "Place left out", "kept": "Place left in"}
    chapter.figure(
        charts.curves(
            frame.rename(columns=labels),
            "Variance explained, R²",
            x=_RANGE,
            lines=list(labels.values()),
            limits=(0, 1),
            height=200,
        ),
        f"""The score at each of the slider's ranges. With each place left in, the best is
        {max(left_in):.2f}, at a range of {ranges[int(np.argmax(left_in))]:g}. With it left out,
        the best is {max(left_out):.2f}, at {ranges[int(np.argmax(left_out))]:g}.""",
        "Two curves against the range. One falls throughout, and the other has a peak.",
    )


def rivals(chapter: Chapter, results: Mapping[str, Sequence[float]], caption: str) -> None:
    """Each model's range, nugget and log-likelihood, the last measured from the best."""
    value = "Log-likelihood less the best"
    table = pd.DataFrame(list(results.values()), list(results), [_RANGE, "Nugget", value])
    table[value] -= table[value].max()
    chapter.table(table.rename_axis("model"), caption)
