"""Charts, drawn with matplotlib's object interface, which is safe outside the main thread."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ....solvers.arrays import Floats
from ....solvers.language import percent, tr
from ....solvers.optional import require
from .. import palette

if TYPE_CHECKING:
    from typing_extensions import TypeAlias

Axes: TypeAlias = Any  # matplotlib's, which may be absent
LINE_STYLES = ("-", "--", ":", "-.")


@dataclass(frozen=True)
class Chart:
    title: str
    draw: Callable[[Axes], None]
    remark: str = ""
    inches: tuple[float, float] = (7.5, 3.8)


def render(chart: Chart, image_format: str) -> bytes:
    figure = require("matplotlib.figure").Figure(chart.inches, constrained_layout=True)
    axes = figure.add_subplot()
    axes.spines["top"].set_visible(False)
    axes.spines["right"].set_visible(False)
    axes.grid(color="#E8E8E8")
    axes.set_axisbelow(True)
    chart.draw(axes)
    image = io.BytesIO()
    figure.savefig(image, format=image_format, dpi=130, bbox_inches="tight")
    return image.getvalue()


def chart_writer(chart: Chart) -> Callable[[str], None]:
    def write(path: str) -> None:
        Path(path).write_bytes(render(chart, "svg" if path.lower().endswith(".svg") else "png"))

    return write


def literal(text: str) -> str:
    """A user's text as matplotlib must get it, which takes dollar signs for mathematics."""
    return text.replace("$", r"\$")


def share_axis(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.set_ylim(0, 1.03)
    axes.yaxis.set_major_formatter(lambda share, _: f"{share:.0%}")


def legend_above(axes: Axes) -> None:
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=2, frameon=False)


def whole_ticks(axis: Any) -> None:
    axis.get_major_locator().set_params(integer=True)


def response_chart(
    curves: Mapping[str, tuple[Floats, Floats]], standards: Sequence[float], reached: str = ""
) -> Chart:
    """Each curve is minutes in ascending order, and the share of demand reached by then."""

    def draw(axes: Axes) -> None:
        longest = max([*standards, 1.0])
        for (label, (minutes, share)), colour, dashes in zip(
            curves.items(), palette.SERIES, LINE_STYLES
        ):
            step = max(1, len(minutes) // 2000)
            kept = [*range(0, len(minutes), step), -1] if len(minutes) else []
            axes.step(
                [0, *minutes[kept]],
                [0, *share[kept]],
                dashes,
                where="post",
                color=colour,
                label=label,
            )
            if len(minutes):
                longest = max(longest, minutes[share.searchsorted(0.98 * share[-1])])
        for standard in standards:
            axes.axvline(
                standard,
                color=palette.GREY,
                linewidth=1,
                label=tr("Standard: {minutes} min", minutes=f"{standard:g}"),
            )
        axes.set_xlim(0, 1.08 * longest)
        axes.set_xlabel(tr("Response time (minutes)"))
        share_axis(axes, reached or tr("Demand reached"))
        axes.legend(loc="lower right")

    return Chart(tr("How soon demand is reached"), draw)


def bar_chart(
    title: str, label: str, names: Sequence[str], shares: Mapping[str, Sequence[float]]
) -> Chart:
    """Groups of bars, one group a name."""

    def draw(axes: Axes) -> None:
        width = 0.8 / len(shares)
        for rank, ((series, values), colour) in enumerate(zip(shares.items(), palette.SERIES)):
            places = [index - 0.4 + width * (rank + 0.5) for index in range(len(names))]
            bars = axes.bar(
                places, values, width, color=colour, label=series, hatch="//" if rank == 1 else None
            )
            if len(names) * len(shares) <= 14:
                axes.bar_label(bars, [percent(value) for value in values], fontsize=8)
        axes.set_xticks(range(len(names)))
        axes.set_xticklabels(
            [literal(name) for name in names], rotation=90 if len(names) > 7 else 0
        )
        axes.grid(False, axis="x")
        share_axis(axes, label)
        axes.set_ylim(0, 1.1)
        if len(shares) > 1:
            legend_above(axes)

    return Chart(title, draw)
