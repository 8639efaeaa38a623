"""A made-up routing server on the loopback address, with the limits and errors of the real ones.

Driving takes 1000 seconds for each degree of longitude eastward and 2000 westward.
"""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

CREDIT = "© a made-up server"
NO_ROAD, ISLAND, SPOILS, OFF_MAP = 1, 2, 3, 50  # latitudes. A place at SPOILS fails its request
DROP = "drop the connection"
SITES = [(0.1 * j, 0) for j in range(7)]
DEMAND = [(0.01 * i, 0) for i in range(40)]


def seconds(start, end):
    east = end[0] - start[0]
    is_joined = NO_ROAD not in (start[1], end[1]) and (start[1] == ISLAND) == (end[1] == ISLAND)
    return round(1000 * east if east > 0 else -2000 * east, 2) if is_joined else None


def right_times(sites=SITES, demand=DEMAND):
    times = {
        (f"s{j}", f"d{i}"): seconds(site, point)
        for j, site in enumerate(sites)
        for i, point in enumerate(demand)
        if not {OFF_MAP, SPOILS} & {site[1], point[1]}
    }
    return pytest.approx({pair: value / 60 for pair, value in times.items() if value is not None})


def error(status, code, message):
    return status, {
        "error": {"code": code, "message": message},
        "info": {"engine": {"version": "9"}},
    }


class RoutingServer(ThreadingHTTPServer):
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.cells, self.locations, self.ranges, self.longest, self.gap = 2500, 2, 1, 3600, 0
        self.key = self.quota = None
        self.moved = {}  # by a site's longitude, where its isochrones start
        self.left_out = set()  # the longitudes and seconds of isochrones
        self.faults = []  # given out first, one a request
        self.requests, self.pairs = [], 0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def answer(self, path, headers, body):
        self.requests.append((path, headers))
        if self.faults:
            fault = self.faults.pop(0)
            return fault() if callable(fault) else fault
        if self.key is not None and headers.get("Authorization") != self.key:
            return 403, {"error": f"Access has been disallowed for {headers.get('Authorization')}"}
        if self.quota is not None:
            if self.quota <= 0:
                return 403, {"error": "Quota exceeded"}
            self.quota -= 1
        parts = urlsplit(path)
        if parts.path == "/ors/v2/matrix/driving-car/json":
            return self._matrix(body)
        if parts.path == "/ors/v2/isochrones/driving-car/geojson":
            return self._isochrones(body)
        if parts.path.startswith("/table/v1/driving/"):
            return self._table(parts)
        return 404, "<html>Not found</html>"

    def _places(self, places, gap_name):
        return [
            None if place[1] == NO_ROAD else {"location": place, gap_name: self.gap}
            for place in places
        ]

    def _reply(self, sources, destinations, gap_name, **more):
        self.pairs += len(sources) * len(destinations)
        return 200, {
            "durations": [[seconds(start, end) for end in destinations] for start in sources],
            "sources": self._places(sources, gap_name),
            "destinations": self._places(destinations, gap_name),
            **more,
        }

    def _matrix(self, body):
        sources, destinations = (
            [body["locations"][i] for i in body[name]] for name in ("sources", "destinations")
        )
        if len(sources) * len(destinations) > self.cells:
            limit = f"Only a total of {self.cells} routes are allowed."
            return error(
                400, 6004, f"Request parameters exceed the server configuration limits. {limit}"
            )
        outside = [
            f"{kind} point(s) {off} out of bounds: {OFF_MAP}.0,{places[off[0]][0]}"
            for kind, places in (("Source", sources), ("Destination", destinations))
            if (off := [i for i, place in enumerate(places) if place[1] == OFF_MAP])
        ]
        if any(place[1] == SPOILS for place in body["locations"]):
            return error(500, 6099, "Unable to compute a distance/duration matrix.")
        if outside:
            return error(404, 6010, ". ".join(outside))
        return self._reply(
            sources, destinations, "snapped_distance", metadata={"attribution": CREDIT}
        )

    def _table(self, parts):
        places = [
            [float(x) for x in pair.split(",")] for pair in parts.path.rpartition("/")[2].split(";")
        ]
        query = parse_qs(parts.query)
        sources, destinations = (
            [places[int(i)] for i in query[name][0].split(";")]
            for name in ("sources", "destinations")
        )
        if len(sources) * len(destinations) > self.cells:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        if any(place[1] == SPOILS for place in places):
            return 400, {"code": "NoSegment", "message": "Could not find a matching segment"}
        return self._reply(sources, destinations, "distance", code="Ok")

    def _isochrones(self, body):
        places, ranges = body["locations"], sorted(body["range"])
        for name, value, most in (
            ("locations", len(places), self.locations),
            ("range", ranges[-1], self.longest),
        ):
            if value > most:
                return error(
                    400,
                    3004,
                    f"Parameter '{name}={value}' is out of range. Maximum "
                    f"possible value is {most}.",
                )
        if len(ranges) > self.ranges:
            counts = (
                f"Resulting number of {len(ranges)} isochrones exceeds "
                f"maximum value of {self.ranges}."
            )
            return error(400, 3012, f"Parameter 'interval' is out of range: {counts}")
        if any(place[1] in (NO_ROAD, OFF_MAP) for place in places):
            return error(500, 3099, "Unable to build an isochrone map.")
        features = []
        for index, (asked, y) in enumerate(places):
            x = self.moved.get(asked, asked)
            for value in ranges:
                if (asked, value) in self.left_out:
                    continue
                west, east = x - value / 2000, x + value / 1000
                ring = [
                    [west, y - 0.1],
                    [east, y - 0.1],
                    [east, y + 0.1],
                    [west, y + 0.1],
                    [west, y - 0.1],
                ]
                properties = {"group_index": index, "value": float(value), "center": [x, y]}
                features.append(
                    {
                        "properties": properties,
                        "geometry": {"type": "Polygon", "coordinates": [ring]},
                    }
                )
        return 200, {
            "type": "FeatureCollection",
            "features": features,
            "metadata": {"attribution": CREDIT},
        }


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = self.server.answer(self.path, dict(self.headers), json.loads(content or "null"))
        if answer == DROP:
            return
        status, body, *headers = answer
        data = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response(status)
        for name, value in [("Content-Length", len(data)), *headers]:
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST

    def log_message(self, *_):
        pass
