"""The report's map, with its legend and scale."""

from __future__ import annotations

import numpy as np

from ....solvers.arrays import Floats, Mask
from ....solvers.assessment.evaluation import Evaluation
from ....solvers.errors import PlanningError
from ....solvers.language import number, tr
from ....solvers.routing import earth
from ....solvers.routing.network import Network
from ...inputs.layers.coordinates import Plane, reprojected
from ...inputs.study import MappedStudy
from .. import palette
from .charts import Axes, Chart, literal

_MOST_SEGMENTS = 150_000
_MOST_LABELS = 30


def plan_map(mapped: MappedStudy, plan: Evaluation) -> list[Chart]:
    """One map, or none where the layers do not say where they are."""
    try:
        plane = Plane.around(mapped.demand.lonlat, mapped.demand.layer.transforms)
        demand, sites = plane.project(mapped.demand.lonlat), plane.project(mapped.sites.lonlat)
    except PlanningError:
        return []
    shown = np.vstack([demand, sites[plan.deployment.bases]])
    low, high = np.nanmin(shown, axis=0), np.nanmax(shown, axis=0)
    margin = max(0.04 * (high - low).max(), 200)
    size = np.maximum(high - low + 2 * margin, (high - low).max() / 2)
    low, high = (low + high - size) / 2, (low + high + size) / 2

    def draw(axes: Axes) -> None:
        axes.set(
            xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], aspect="equal"
        )
        for spine in axes.spines.values():
            spine.set(visible=True, color=palette.GREY)
        if mapped.network is not None:
            axes.plot(
                *_road_path(mapped.network, plane).T, color=palette.ROAD, linewidth=0.4, zorder=1
            )
        _draw_districts(axes, mapped, plane)
        _draw_demand(axes, demand, plan)
        _draw_bases(axes, mapped, sites, plan)
        _draw_scale(axes, low, size)
        legend = axes.legend(
            loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9, labelspacing=0.9
        )
        for handle in getattr(legend, "legend_handles", None) or legend.legendHandles:
            if hasattr(handle, "set_sizes"):
                handle.set_sizes([60])

    height = float(np.clip(5.4 * size[1] / size[0], 3, 7.2))
    return [Chart(tr("Map"), draw, tr("North is up. Larger dots hold more demand."), (7.5, height))]


def _road_path(network: Network, plane: Plane) -> Floats:
    """The fastest roads as one line, broken by NaN."""
    pace = network.pace[network.segment_edge]
    start = network.segment_start[np.argsort(pace, kind="stable")[:_MOST_SEGMENTS]]
    ends = [plane.project(earth.to_lonlat(network.xyz[start + step])) for step in (0, 1)]
    return np.stack([*ends, np.full((len(start), 2), np.nan)], axis=1).reshape(-1, 2)


def _draw_districts(axes: Axes, mapped: MappedStudy, plane: Plane) -> None:
    if mapped.districts is None:
        return
    label = tr("District")
    for shape in mapped.districts.shapes:
        for part in shape.asGeometryCollection() if not shape.isEmpty() else []:
            for ring in part.asPolygon():
                xy = np.array([(point.x(), point.y()) for point in ring])
                xy = reprojected(xy, mapped.districts.plane.crs, plane.crs, plane.context)
                axes.plot(*xy.T, color="#555555", linewidth=0.6, zorder=3, label=label)
                label = ""


def _draw_demand(axes: Axes, xy: Floats, plan: Evaluation) -> None:
    largest = float(np.clip(60_000 / len(xy), 1.5, 70))
    area = largest * (
        0.12 + np.sqrt(np.minimum(plan.weights / (np.quantile(plan.weights, 0.98) or 1), 1))
    )
    reached = plan.nearest >= 0
    classes: list[tuple[str, Mask, str, str]]
    if plan.covered_by is None:
        step = _round_number(max(plan.worst, 1e-3) / 4, up=True)
        band = np.ceil(np.where(reached, plan.minutes, 0) / step).clip(1)
        classes = [
            (f"≤ {number(step * rank)} min", reached & (band == rank), colour, "o")
            for rank, colour in enumerate(palette.RAMP, start=1)
        ]
    else:
        classes = [
            (tr("Covered twice or more"), plan.covered_by >= 2, palette.BLUE, "o"),
            (tr("Covered once"), plan.covered_by == 1, palette.SKY, "o"),
            (tr("Not covered"), reached & (plan.covered_by == 0), palette.VERMILION, "s"),
        ]
        reached = reached | (plan.covered_by > 0)
    for label, chosen, colour, shape in [
        *classes,
        (tr("Unreachable"), ~reached, palette.GREY, "D"),
    ]:
        if chosen.any():
            scale = 1 if shape == "o" else 0.75
            axes.scatter(
                *xy[chosen].T,
                scale * area[chosen],
                colour,
                marker=shape,
                linewidths=0,
                label=label,
                zorder=2,
            )


def _draw_bases(axes: Axes, mapped: MappedStudy, xy: Floats, plan: Evaluation) -> None:
    vehicles, als, today = plan.deployment.vehicles, plan.deployment.als, mapped.study.today
    kinds = [(tr("Base"), vehicles > 0, "^", palette.YELLOW, 110)]
    if als is not None:
        kinds = [
            (tr("ALS base"), als > 0, "*", palette.YELLOW, 230),
            (tr("BLS base"), (vehicles > 0) & (als == 0), "^", "white", 90),
        ]
    if today is not None and (today.vehicles != vehicles).any():
        kinds.append((tr("Base today"), today.vehicles > 0, "o", "none", 220))
    for label, chosen, shape, colour, area in kinds:
        if chosen.any():
            axes.scatter(
                *xy[chosen].T,
                area,
                marker=shape,
                facecolors=colour,
                edgecolors=palette.BLACK,
                label=label,
                zorder=5,
            )
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    for site in plan.deployment.bases if len(plan.deployment.bases) <= _MOST_LABELS else []:
        name = mapped.site_names[site][:24] + (f" ×{vehicles[site]}" if vehicles[site] > 1 else "")
        axes.annotate(
            literal(name),
            xy[site],
            (8, 5),
            textcoords="offset points",
            fontsize=7.5,
            bbox=backing,
            zorder=4,
        )


def _draw_scale(axes: Axes, low: Floats, size: Floats) -> None:
    length = _round_number(size[0] / 4)
    x, y = low + 0.05 * size[0], low[1] + 0.96 * size[1]
    axes.plot(
        [x[0], x[0] + length],
        [y, y],
        color=palette.BLACK,
        linewidth=3,
        solid_capstyle="butt",
        zorder=6,
    )
    text = f"{number(length / 1000)} km" if length >= 1000 else f"{number(length)} m"
    axes.annotate(
        text, (x[0] + length / 2, y), (0, -12), textcoords="offset points", ha="center", fontsize=9
    )


def _round_number(value: float, up: bool = False) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    steps = 10 ** np.floor(np.log10(value)) * np.array([1, 2, 5, 10])
    return float(steps[steps >= value][0] if up else steps[steps <= value * (1 + 1e-9)][-1])
