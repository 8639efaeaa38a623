import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime
from scipy.cluster import hierarchy
from support.layers import TEMP, column, places, points, refusal, rows, run


def test_clusters_are_wards_and_stand_at_their_minimax_call():
    random = np.random.default_rng(4)
    xy = np.repeat(random.normal(0, 3000, (400, 2)), random.integers(1, 4, 400), axis=0)
    result = run(
        "clustercalls",
        CALLS=points(xy, patient=["secret"] * len(xy)),
        CLUSTERS=12,
        OUTPUT_DISTANCES=TEMP,
    )
    group = hierarchy.fcluster(hierarchy.ward(xy), 12, "maxclust")
    expected, distances = {}, []
    for members in (xy[group == label] for label in range(1, 13)):
        between = np.linalg.norm(members[:, None] - members, axis=2)
        expected[tuple(members[between.max(axis=1).argmin()])] = len(members)
        distances += between[between.max(axis=1).argmin()].tolist()
    assert (
        dict(zip(map(tuple, places(result["OUTPUT"])), column(result["OUTPUT"], "calls")))
        == expected
    )
    assert result["OUTPUT"].fields().names() == ["demand_id", "calls"]
    row = next(row for row in rows(result["OUTPUT_DISTANCES"]) if row["clusters"] == 12)
    assert (row["mean"], row["worst"]) == pytest.approx(
        (np.mean(distances), max(distances)), rel=1e-4
    )


@pytest.mark.parametrize(
    "times",
    [
        ["2025-03-01T07:59:59", "2025-03-01 08:00", "2025-03-02 17:00:00+02:00", "2025-03-03"],
        ["01/03/2025 07:59", "01/03/2025 8:00", "02/03/2025 17:00", "03/03/2025 00:00"],
        ["3/21/25 7:59 AM", "3/21/25 12:00 p.m.", "3/22/25 5:00 PM", "3/23/25 12:00 AM"],
        [45717.333, 45717 + 1 / 3, 45718.75, 45719.0],
        ["45717,1", "45717,5", "45718,9", "45719"],
    ],
)
def test_calls_are_counted_by_shift_across_midnight(times):
    result = run(
        "clustercalls",
        CALLS=points([(0, 0)] * 4, at=times),
        CLUSTERS=1,
        TIME_FIELD="at",
        SHIFTS="08:00-17:00; night=17-8",
    )
    assert rows(result["OUTPUT"]) == [{"demand_id": "1", "calls": 4, "shift_1": 1, "night": 3}]


def test_a_date_time_field_is_read():
    calls, feature = (
        QgsVectorLayer("Point?crs=EPSG:4326&field=at:datetime", "calls", "memory"),
        QgsFeature(),
    )
    feature.setGeometry(QgsGeometry.fromWkt("POINT(0 0)"))
    feature.setAttributes([QDateTime(2025, 3, 1, 9, 30)])
    calls.dataProvider().addFeatures([feature])
    assert column(
        run("clustercalls", CALLS=calls, CLUSTERS=1, TIME_FIELD="at", SHIFTS="9-10;10-9")["OUTPUT"],
        "shift_1",
    ) == [1]


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (["2025-01-01 10:00", "noonish"], {}, '2 ("noonish")'),
        (["2025-02-30 10:00", "2025-01-01 25:00"], {}, "2 value(s) cannot be read"),
        (["2025-01-01", "2025-01-02"], {}, "no time of day"),
        (["10:00", "11:00"], {"SHIFTS": "8-17;16-8"}, "8-17 and 16-8 overlap"),
        (["10:00", "11:00"], {"SHIFTS": "morning"}, '"morning" cannot be read'),
        (["10:00", "11:00"], {"CLUSTERS": 2}, "only 1 distinct"),
    ],
)
def test_bad_call_logs_are_refused(times, options, words):
    request = {
        "CALLS": points([(0, 0)] * 2, at=times),
        "CLUSTERS": 1,
        "TIME_FIELD": "at",
        "SHIFTS": "8-20;20-8",
    }
    assert words in refusal("clustercalls", **{**request, **options})
