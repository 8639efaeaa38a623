"""How far calls lie from their demand point, by the number of clusters."""

from __future__ import annotations

from ....solvers.language import number, tr
from .. import palette
from . import citations
from .charts import Axes, Chart
from .document import Report, Table


def cluster_report(
    answer: str, counts: list[int], chosen: int, figures: dict[str, list[float]]
) -> Report:
    labels = [tr("Mean"), tr("Median"), "75%", "95%", tr("Worst")]
    title = tr("Metres from calls to their point")

    def draw(axes: Axes) -> None:
        for label, name, colour, shape in zip(
            labels[1:4], list(figures)[1:], palette.SERIES, "os^"
        ):
            axes.plot(counts, figures[name], marker=shape, color=colour, label=label)
        axes.axvline(chosen, color=palette.GREY, linewidth=1)
        axes.set(xlabel=tr("Number of clusters"), ylabel="m", ylim=(0, None))
        axes.legend()

    rows = [
        [number(count), *(number(value, 0) for value in row)]
        for count, *row in zip(counts, *figures.values())
    ]
    table = Table(
        tr("In figures"), [tr("Number of clusters"), *labels], rows, strong_row=counts.index(chosen)
    )
    return Report(answer, [], [Chart(title, draw), table], citations.ANTOFAGASTA)
