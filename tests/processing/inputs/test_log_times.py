"""The times and durations of a dispatch log, in the spellings that exports use."""

import datetime

import numpy as np
import pytest

from ambulance_planner.processing.inputs.parsing.timestamps import (
    minutes_between,
    parse_durations,
    parse_timestamps,
)

JULY = datetime.date(2025, 7, 1).toordinal()
STAMPS = [
    "1 Jul 2025 21:30:00",
    "01JUL25:21:30:00",
    "01JUL2025:21:30",
    "01-Jul-25 9:30 PM",
    "July 1st, 2025 at 9:30 p.m.",
    "Tue, 01 Jul 2025 21:30:00 GMT",
    "2025 Jul 01 09:30:00 PM",
    "1 de julio de 2025 21:30",
    "1. Jul. 2025 21h30",
    "2025-07-01 21:30:00.0000000",
    "2025-07-01 21:30:00:000",
    "2025/07/01 21:30:00+00",
    "2025-07-01 21:30 EDT",
    "01-JUL-25 09.30.00.000000 PM",
    "2025-07-01-21.30.00.000000",
    "2025/07/01 21.30",
    "2025.07.01, 21:30 Uhr",
    "martes, 1 de julio de 2025 21:30 hrs",
    "1 juil. 2025 21:30",
    "2025年7月1日 21:30:00",
    "20250701213000ED",
    "Tue Jul 01 21:30:00 CEST 2025",
    "Tue Jul 01 2025 21:30:00 GMT+0200 (Central European Summer Time)",
    "20250701T213000Z",
    "20250701 21:30",
    "202507012130",
    20250701213000,
    1751405400,
    1751405400000.0,
    45839 + 21.5 / 24,
]
DURATIONS = ["00:45:00", "0:45", "45:00", 45, "45,0", "45 min", "0h 44m 60s", "PT45M", "2700 s"]
DURATIONS += ["0 days 00:45:00", "00:45:00.000"]


@pytest.mark.parametrize("text", STAMPS)
def test_one_moment_in_many_spellings(text):
    stamps = parse_timestamps([text])
    assert (stamps.days()[0], stamps.minute[0], stamps.unreadable) == (JULY, 1290, [])


def test_the_end_of_a_day_and_times_without_one():
    stamps = parse_timestamps(["2025-06-30 24:00", "24:00:00", "1899-12-30 00:17", "01JUL25"])
    np.testing.assert_array_equal(stamps.days(), [JULY, np.nan, np.nan, JULY])
    np.testing.assert_array_equal(stamps.minute, [0, 0, 17, np.nan])


def test_empty_is_not_unreadable():
    wrong = ["2025-07-01 24:01", "31 Jun 2025", "1 Foo 2025", "13:00 pm", "7", "soon", "9:30+25"]
    stamps = parse_timestamps(["NULL", None, " ", "NaT", "\\N", *wrong])
    assert stamps.unreadable == list(range(5, 12))
    assert np.isnan(stamps.minute).all() and not stamps.dated.any()


def test_one_stray_date_does_not_hide_the_order_of_day_and_month():
    days = parse_timestamps(["25/06/2025"] * 30 + ["01/07/2025", "06/25/2025"]).days()
    assert days[30] == JULY and np.isnan(days[31])
    assert parse_timestamps(["25/06/2025", "06/25/2025"]).days() is None


@pytest.mark.parametrize(
    ("start", "end", "minutes"),
    [
        ("2025-07-01 23:55", "00:07:30", 12.5),
        ("23:55", "00:07", 12),
        ("2025-07-01 10:00", "09:58", -2),
        ("2025-07-01 23:55", "2025-07-01 00:07", -1428),
        ("2025-03-30T01:55+01:00", "2025-03-30T03:05+02:00", 10),
    ],
)
def test_minutes_between(start, end, minutes):
    start, end = parse_timestamps([start]), parse_timestamps([end])
    assert minutes_between(start, start.days(), end, end.days())[0] == minutes


@pytest.mark.parametrize("text", DURATIONS)
def test_one_duration_in_many_spellings(text):
    assert parse_durations([text], typical=60).minutes[0] == pytest.approx(45)


def test_durations_that_are_negative_long_empty_or_unsure():
    parsed = parse_durations(["-00:05:00", "1 day, 1:00:00", "NULL", "0:75", "inf", "07:30"], 8)
    np.testing.assert_array_equal(parsed.minutes, [-5, 1500, np.nan, np.nan, np.nan, 7.5])
    assert (parsed.unreadable, parsed.guessed) == ([3, 4], 5)


def test_damaged_text_gets_a_value_or_is_reported():
    random, texts = np.random.default_rng(1), []
    pieces = [*"0123456789:-/.,+ TZhm²٣\n\0", "", "", "9" * 400, "Jul", "pm", "th"]
    for text in random.choice([str(one) for one in STAMPS + DURATIONS], 20_000):
        for at in random.integers(len(text), size=random.integers(1, 4)):
            text = text[:at] + pieces[random.integers(len(pieces))] + text[at + 1 :]
        texts.append(text)
    stamps, durations = parse_timestamps(texts), parse_durations(texts, 60)
    blank = np.array([text.strip() in ("", ".", "-") for text in texts])
    for read, unreadable in (
        (stamps.dated | np.isfinite(stamps.minute), stamps.unreadable),
        (np.isfinite(durations.minutes), durations.unreadable),
    ):
        assert np.flatnonzero(~read & ~blank).tolist() == unreadable
    assert np.nanmin(stamps.minute) >= 0 and np.nanmax(stamps.minute) < 1440
