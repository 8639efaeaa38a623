import pytest
from support.layers import points
from support.routing_server import DEMAND, SITES, RoutingServer

from ambulance_planner.solvers.routing.services import connection


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(connection, "RETRY_SECONDS", (0, 0))
    monkeypatch.setattr(connection, "RATE_LIMIT_SECONDS", 0)
    for name in ("ORS_API_KEY", "http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with RoutingServer() as running:
        yield running
        running.shutdown()


@pytest.fixture
def job(server, tmp_path):
    """Gives the parameters of a run against `server`."""

    def parameters(sites=SITES, demand=DEMAND, base="/ors", **more):
        return {
            "SITES": points(sites, crs="EPSG:4326", id=[f"s{j}" for j in range(len(sites))]),
            "DEMAND": points(demand, crs="EPSG:4326", id=[f"d{i}" for i in range(len(demand))]),
            "SITE_ID": "id",
            "DEMAND_ID": "id",
            "URL": server.url + base,
            "CACHE": str(tmp_path),
            **more,
        }

    return parameters
