"""What a forecast took for granted, in words for its report."""

from __future__ import annotations

from ..language import number, percent, tr
from .forecast import Forecast
from .service import YEAR


def assumptions(run: Forecast) -> list[str]:
    service, replay, texts = run.service, run.replay, []
    answered = replay.answered
    if run.drawn:
        calls = number(service.rate * YEAR, 0)
        texts.append(
            tr("{calls} calls a year, at a rate that follows the hour.", calls=calls)
            if service.by_hour
            else tr(
                "{calls} calls a year, at a steady rate. Real calls have peaks, when more of "
                "them are late.",
                calls=calls,
            )
        )
    if answered.any():
        texts.append(
            tr(
                "On average a vehicle leaves {setup} minutes after it is given a call, and the "
                "call holds it for {busy} minutes.",
                setup=number(float(replay.setup[answered].mean()), 1),
                busy=number(float(replay.busy[answered].mean()), 0),
            )
        )
    if not any(own.trip_variation.varies for _, own in service.classes):
        texts.append(tr("Every trip takes exactly its usual time."))
    elif service.trip_spread:
        texts.append(
            tr("Trips vary, with a spread (σ) of {spread}.", spread=number(service.trip_spread))
        )
    if service.lose_calls:
        texts.append(
            tr("A call that finds no free vehicle is lost. It is late, and is left out of means.")
        )
    if service.job is None:
        texts.append(tr("A vehicle is back at its base as soon as it is clear."))
    else:
        share = sum(one.share * own.job.transported for one, own in service.classes if own.job)
        texts.append(
            tr(
                "{share} of patients are taken to the nearest hospital, and then vehicles drive "
                "back to their bases.",
                share=percent(share, 0),
            )
        )
    return texts
