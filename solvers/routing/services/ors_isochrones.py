"""Isochrones from openrouteservice, in requests that fit its limits."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, batches
from ...language import number, tr
from .cache import Cache, place_keys, rounded
from .connection import Answer
from .ors import OpenRouteService, attribution, error_code, named_cap

_OUT_OF_RANGE, _TOO_MANY_TIMES, _NOT_BUILT = 3004, 3012, 3099
_MOST_TIMES = 10


class IsochroneFetch:
    def __init__(
        self, service: OpenRouteService, cache: Cache, sites: Floats, most_sites: int
    ) -> None:
        self._service, self._cache, self._monitor = service, cache, service.connection.monitor
        self._sites, self._keys = rounded(sites), place_keys(rounded(sites))
        self._most_sites, self._most_times = most_sites, _MOST_TIMES
        self._failed = set(np.flatnonzero(~np.isfinite(sites).all(axis=1)).tolist())

    def polygons(self, seconds: Sequence[int]) -> dict[tuple[int, int], str]:
        """GeoJSON by site and seconds. A site that the server cannot route from has none."""
        requests = self._requests(seconds)
        total = len(requests)
        self._monitor.log(
            tr(
                "This job needs {requests} request(s). Cached answers are not asked for again.",
                requests=number(total),
            )
        )
        while requests:
            self._monitor.progress(1 - len(requests) / max(total, len(requests)))
            sites, times = requests.pop()
            body = {
                "locations": self._sites[sites].tolist(),
                "range": times,
                "range_type": "time",
                "location_type": "start",
            }
            answer = self._service.post("isochrones", "geojson", body)
            if error_code(answer) == _NOT_BUILT and len(sites) > 1:
                requests += [(half.tolist(), times) for half in np.array_split(sites, 2)]
            elif error_code(answer) == _NOT_BUILT:
                self._failed.add(sites[0])  # not cached: the code also stands for passing faults
                requests = [request for request in requests if request[0] != sites]
            elif self._learn_cap(answer, len(sites), len(times)):
                requests = self._requests(seconds)
                total = len(requests)
                self._monitor.log(
                    tr(
                        "The server wants smaller requests. That makes {requests} more.",
                        requests=number(total),
                    )
                )
            else:
                self._store(answer, sites, times)
        return {
            (site, time): found[0].decode()
            for site in range(len(self._sites))
            for time in seconds
            if site not in self._failed and (found := self._cached(site, time))
        }

    def _cached(self, site: int, seconds: int) -> list[bytes]:
        return self._cache.get(self._keys[site], f"isochrone {seconds}")

    def _requests(self, seconds: Sequence[int]) -> list[tuple[list[int], list[int]]]:
        """For all that is neither cached nor failed, with the first request last."""
        lacking = defaultdict(list)
        for site in set(range(len(self._sites))) - self._failed:
            lacking[tuple(time for time in seconds if not self._cached(site, time))].append(site)
        return [
            (sites[some_sites], list(times[some_times]))
            for times, sites in lacking.items()
            for some_sites in batches(len(sites), self._most_sites)
            for some_times in batches(len(times), self._most_times)
        ][::-1]

    def _learn_cap(self, answer: Answer, sites: int, times: int) -> bool:
        def lowered(size: int) -> int:
            cap = named_cap(answer)
            return cap if cap and cap < size else math.ceil(size / 2)

        if error_code(answer) == _TOO_MANY_TIMES and times > 1:
            self._most_times = lowered(times)
        elif (
            error_code(answer) == _OUT_OF_RANGE and "location" in answer.text.lower() and sites > 1
        ):
            self._most_sites = lowered(sites)
        elif error_code(answer) == _OUT_OF_RANGE:
            advice = tr("Its limits on times are in seconds. Ask for shorter times.")
            raise self._service.connection.failure(self._service.connection.quote(answer), advice)
        else:
            return False
        return True

    def _store(self, answer: Answer, sites: list[int], times: list[int]) -> None:
        """The server sorts the times, so features are matched by their properties."""
        try:
            shapes = {
                (one["properties"]["group_index"], round(one["properties"]["value"])): json.dumps(
                    one["geometry"]
                )
                for one in answer.body["features"]
            }
            entries = [
                (self._keys[site], f"isochrone {time}", shapes[position, time].encode())
                for position, site in enumerate(sites)
                for time in times
            ]
        except (KeyError, TypeError, ValueError):
            raise self._service.failure(answer) from None
        self._cache.put(entries + self._cache.attributed(attribution(answer)))
