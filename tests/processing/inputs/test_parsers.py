"""Seeded property tests: whatever is written in a usual way is read back, and nothing crashes."""

import csv
import datetime
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ambulance_planner.processing.inputs.parsing import text_tables
from ambulance_planner.processing.inputs.parsing.ids import id_text, match_ids
from ambulance_planner.processing.inputs.parsing.numbers import parse_numbers
from ambulance_planner.processing.inputs.parsing.road_values import parse_speed, parse_tags
from ambulance_planner.processing.inputs.parsing.timestamps import parse_timestamps

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
moments = st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2060, 1, 1)).map(
    lambda at: at.replace(microsecond=0)
)


@seeded
@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1),
    st.sampled_from([",.", ".,", " ,", "\u00a0,", "'."]),
    st.booleans(),
)
def test_numbers(cents, marks, grouped):
    texts = [
        f"{value / 100:{',' if grouped else ''}.2f}".translate(str.maketrans(",.", marks))
        for value in cents
    ]
    parsed = parse_numbers(texts)
    assert parsed.values.tolist() == [value / 100 for value in cents] and parsed.guessed is None


@seeded
@given(st.text("0123456789.,:-+/ eTapmZ²", max_size=20) | st.text(max_size=12))
def test_any_text_is_read_or_reported(text):
    parsed = parse_numbers([text])
    assert not (parsed.unreadable and not np.isnan(parsed.values[0]))
    stamps = parse_timestamps([text])
    assert not stamps.minute[0] < 0 and not stamps.minute[0] > 1441
    assert (parse_speed(text) or 1) > 0


@seeded
@given(
    moments,
    st.sampled_from(
        [
            "%Y-%m-%dT%H:%M:%S",
            "%d/%m/%Y %H:%M:%S",
            "%d.%m.%y %H:%M:%S",
            "%m/%d/%Y %I:%M:%S %p",
            "serial",
        ]
    ),
)
def test_timestamps(moment, form):
    serial = (moment - datetime.datetime(1899, 12, 30)) / datetime.timedelta(days=1)
    stamps = parse_timestamps([serial if form == "serial" else moment.strftime(form)])
    assert (stamps.month_first if form.startswith("%m") else stamps.day_first)[
        0
    ] == moment.toordinal()
    assert stamps.minute[0] == pytest.approx(60 * moment.hour + moment.minute + moment.second / 60)
    assert stamps.days() is None or stamps.days()[0] == moment.toordinal()


@seeded
@given(
    st.lists(
        st.lists(
            st.text('abñé€ ,;"12', min_size=1).map(str.strip).filter(bool), min_size=3, max_size=3
        ),
        max_size=8,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_csv(rows, delimiter, encoding, quoting):
    file, rows = io.StringIO(), [["site_id", "demand_id", "minutes"], *rows]
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)
    text = text_tables.decode(file.getvalue().encode(encoding)).text
    assert [cells for _, cells in text_tables.split(text, text_tables.delimiter_of(text))] == rows


@seeded
@given(st.lists(st.integers(0, 10**9), unique=True))
def test_ids_survive_a_spreadsheet(numbers):
    mangled = [id_text(float(number)) for number in numbers]
    assert match_ids(mangled, [f"{number:010}" for number in numbers]) == {
        text: row for row, text in enumerate(mangled)
    }


@seeded
@given(st.text('a "=>,\\oneway'), st.integers(1, 130))
def test_tags(name, speed):
    escaped = name.replace("\\", "\\\\").replace('"', '\\"')
    assert parse_tags(f'"name"=>"{escaped}","maxspeed:hgv"=>"5","maxspeed"=>"{speed}"') == {
        "maxspeed": str(speed)
    }
