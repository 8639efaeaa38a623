"""Isochrones from openrouteservice, in requests that fit its limits."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Mask, batches
from ...language import number, tr
from .. import earth
from ..road_router import Access
from .cache import Cache, place_keys, rounded
from .connection import Answer
from .ors import OpenRouteService, attribution, error_code, named_cap

_OUT_OF_RANGE, _TOO_MANY_TIMES, _NOT_BUILT = 3004, 3012, 3099
_MOST_TIMES = 10
_LEAST_LEG = 0.25  # minutes: a shorter one is not worth a request of its own


@dataclass(frozen=True)
class ServedIsochrones:
    polygons: dict[tuple[int, float], str]  # GeoJSON by site and minutes
    failed: Mask  # the sites that lack a polygon because the server gave none
    off_road: Mask  # those with no polygon because the road is too far away
    gaps: Floats  # metres to the road, or 0 where that leg is too short to count


class IsochroneFetch:
    def __init__(
        self, service: OpenRouteService, cache: Cache, sites: Floats, most_sites: int
    ) -> None:
        self._service, self._cache, self._monitor = service, cache, service.connection.monitor
        self._sites, self._keys = rounded(sites), place_keys(rounded(sites))
        self._most_sites, self._most_times = most_sites, _MOST_TIMES
        self._failed = set(np.flatnonzero(~np.isfinite(sites).all(axis=1)).tolist())
        self._left_out: set[tuple[int, int]] = set()  # of a reply, by site and seconds

    def isochrones(self, times: Sequence[float], access: Access, factor: float) -> ServedIsochrones:
        """The server starts on the road, so a site away from it is asked about a second time."""

        def driven(site: int, leg: float) -> dict[tuple[int, float], int]:
            left = {time: round((time - access.setup_time - leg) * 60 * factor) for time in times}
            return {(site, time): seconds for time, seconds in left.items() if seconds > 0}

        sites = range(len(self._sites))
        self._fetch({(site, seconds) for site in sites for seconds in driven(site, 0).values()})
        gaps = np.array([self._gap(site) for site in sites])
        off_road = gaps > access.tolerance
        gaps[~off_road & (earth.minutes(gaps, access.speed) < _LEAST_LEG)] = 0
        legs, wanted = earth.minutes(gaps, access.speed), {}
        for site in np.flatnonzero(~off_road).tolist():
            wanted.update(driven(site, legs[site]))
        if gaps[~off_road].any():
            self._fetch({(site, seconds) for (site, _), seconds in wanted.items()})
        polygons = {
            (site, time): found[0].decode()
            for (site, time), seconds in wanted.items()
            if site not in self._failed and (found := self._cached(site, seconds))
        }
        failed = np.isin(sites, [site for site, _ in wanted.keys() - polygons.keys()])
        return ServedIsochrones(polygons, failed, off_road, gaps)

    def _fetch(self, wanted: set[tuple[int, int]]) -> None:
        """Bring the polygons of these sites and seconds into the cache."""
        requests = self._requests(wanted)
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
                requests = self._requests(wanted)
                total = len(requests)
                self._monitor.log(
                    tr(
                        "The server wants smaller requests. That makes {requests} more.",
                        requests=number(total),
                    )
                )
            else:
                lacking = self._store(answer, sites, times)
                if len(sites) * len(times) > 1:
                    requests += [([site], [time]) for site, time in lacking]
                else:
                    self._left_out.update(lacking)

    def _gap(self, site: int) -> float:
        """0 if unknown, as in a cache that version 1.0 filled."""
        stored = [] if site in self._failed else self._cache.get(self._keys[site], "centre")
        if not stored:
            return 0.0
        here, there = earth.to_xyz(np.array([self._sites[site], json.loads(stored[0])]))
        return float(earth.metres(here, there))

    def _cached(self, site: int, seconds: int) -> list[bytes]:
        return self._cache.get(self._keys[site], f"isochrone {seconds}")

    def _requests(self, wanted: set[tuple[int, int]]) -> list[tuple[list[int], list[int]]]:
        """For all that is neither cached nor failed, with the first request last."""
        times_of, lacking = defaultdict(list), defaultdict(list)
        for site, time in sorted(wanted - self._left_out):
            if site not in self._failed and not self._cached(site, time):
                times_of[site].append(time)
        for site, times in times_of.items():
            lacking[tuple(times)].append(site)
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

    def _store(self, answer: Answer, sites: list[int], times: list[int]) -> list[tuple[int, int]]:
        """Gives the sites and seconds that the reply lacks.

        The server sorts the times, so features are matched by their properties.
        """
        try:
            features = {
                (one["properties"]["group_index"], round(one["properties"]["value"])): one
                for one in answer.body["features"]
                if (one.get("geometry") or {}).get("coordinates")
            }
            centres = {
                position: [float(one["properties"]["center"][axis]) for axis in (0, 1)]
                for (position, _), one in features.items()
                if one["properties"].get("center")
            }
        except (LookupError, TypeError, ValueError, AttributeError):
            raise self._service.failure(answer) from None
        entries, lacking = [], []
        for position, site in enumerate(sites):
            if position in centres:
                entries.append((self._keys[site], "centre", json.dumps(centres[position]).encode()))
            for time in times:
                if (position, time) in features:
                    shape = json.dumps(features[position, time]["geometry"]).encode()
                    entries.append((self._keys[site], f"isochrone {time}", shape))
                else:
                    lacking.append((site, time))
        self._cache.put(entries + self._cache.attributed(attribution(answer)))
        return lacking
