"""Our offline times beside a real OSRM server's, from Auckland's stations to its people."""

from __future__ import annotations

import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from headless import OUTSIDE_DATA, ROOT, run, start_qgis
from measuring import table

AUCKLAND = OUTSIDE_DATA / "auckland"


@contextmanager
def serving(command: list[Any]) -> Iterator[str]:
    """The address of a local server. A free port is added to its command."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = subprocess.Popen([*command, str(port)], stdout=subprocess.DEVNULL)
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if server.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.5)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait()


def auckland() -> dict[str, Any]:
    start_qgis()
    from qgis.core import QgsVectorLayer

    uri = f"{(AUCKLAND / 'stations.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    demand = run("demandgrid", RASTER=str(AUCKLAND / "density.tif"), DENSITY=True, CELL_SIZE=500)[
        "OUTPUT"
    ]
    return {
        "DEMAND": demand,
        "SITES": QgsVectorLayer(uri, "stations", "delimitedtext"),
        "SITE_ID": "name",
    }


def report() -> Iterator[str]:
    layers = auckland()

    def times(algorithm: str, **more: Any) -> dict[tuple[str, str], float]:
        table = run(algorithm, **layers, **more)["OUTPUT"]
        return {(one["site_id"], one["demand_id"]): one["minutes"] for one in table.getFeatures()}

    osrm = [ROOT / "scripts" / "osrm", AUCKLAND / "roads.osm.pbf"]
    with serving(osrm) as url, tempfile.TemporaryDirectory() as cache:
        served = times("osrmtraveltimes", URL=url, CACHE=cache)
    rows = []
    by_class = {"SPEED_FIELD": "waterway"}  # it holds no speeds, so each road takes its class's
    for name, options in (
        ("Posted limits (default)", {}),
        ("Posted limits, `SPEED_FACTOR` 0.8", {"SPEED_FACTOR": 0.8}),
        ("Class speeds alone", by_class),
    ):
        own = times("traveltimes", ROADS=str(AUCKLAND / "roads.osm.pbf"), **options)
        ours, theirs = np.array(
            [(own[pair], served[pair]) for pair in own if 1 <= served.get(pair, 0) <= 20]
        ).T
        low, middle, high = np.quantile(ours / theirs, [0.05, 0.5, 0.95])
        ratios = (f"{middle:.2f}", f"{low:.2f} to {high:.2f}")
        alike = ((ours <= 8) == (theirs <= 8)).mean()
        rows.append(
            [name, f"{len(ours):,}", *ratios, f"{np.median(ours - theirs):+.1f}", f"{alike:.1%}"]
        )
    header = ["Offline speeds", "Pairs", "Median ratio to OSRM", "Middle 90%"]
    return table([*header, "Median difference (minutes)", "Same side of 8 minutes"], rows)
