"""Times on made-up roads. At 60 km/h a kilometre takes a minute, and off the road three."""

from support.layers import lines, pairs, points, run

SHORT_CUT = [[(0, 0), (4000, 0)], [(0, 0), (0, 4000), (4000, 4000), (4000, 0)]]  # 4 and 12 km


def route(roads, sites, demand, **options):
    """Minutes as a list of sites by demand points, with None where there is no row."""
    sites, demand = (points(one) if isinstance(one, list) else one for one in (sites, demand))
    roads = lines(roads) if isinstance(roads, list) else roads
    result = run(
        "traveltimes", ROADS=roads, SITES=sites, DEMAND=demand, **{"DEFAULT_SPEED": 60, **options}
    )
    found = pairs(result["OUTPUT"])
    table = [
        [found.get((str(j + 1), str(i + 1))) for i in range(demand.featureCount())]
        for j in range(sites.featureCount())
    ]
    return [[value and round(value, 3) for value in row] for row in table], result
