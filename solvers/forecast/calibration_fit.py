"""The most likely speed, spread and set-up, given recorded times.

    recorded time = wait + set-up + drive × exp(σZ)

A log does not always say which drive and wait a call had. So calls are grouped by a drive that
is known, such as the one from the nearest base, and each group meets a sample of journeys that
such calls get. Times are counted on a lattice, so the cost does not grow with the log.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import fft, optimize, special

from ..arrays import Floats, Ints
from .calibration_log import resolution
from .variation import levels

_SPEED_FACTORS = (0.1, 5.0)
_SPREADS = (0.02, 1.0)
_GROUPS = 32
_DRIVES = 80
_STEPS_TO_MEDIAN = 50
_SLIPS = 0.005  # the share of records taken to have nothing to do with their journey
_ROUNDS = 30
_HEAD_START = 3  # in steps of the log's rounding


@dataclass(frozen=True)
class Recorded:
    known_drive: Floats
    minutes: Floats
    priority: Ints

    def of(self, priority: int) -> Recorded:
        return Recorded(*(one[self.priority == priority] for one in vars(self).values()))


@dataclass(frozen=True)
class Journeys:
    """A drive is road / speed factor + legs."""

    known_drive: Floats
    road: Floats
    legs: Floats
    wait: Floats
    priority: Ints

    def of(self, priority: int) -> Journeys:
        return Journeys(*(one[self.priority == priority] for one in vars(self).values()))

    def at(self, speed_factor: float) -> Journeys:
        """Driven at this speed, so that any further factor scales the legs too."""
        return replace(self, road=self.road / speed_factor + self.legs, legs=0 * self.legs)


@dataclass(frozen=True)
class Trips:
    speed_factor: float
    spread: float
    log_likelihood: float
    information: float  # in nats a call: what the known drive says about the recorded time


def fit_trips(
    recorded: Recorded, journeys: Journeys, speed_factors: tuple[float, float] = _SPEED_FACTORS
) -> Trips:
    # Rounding makes some times too short, and no set-up is negative, so they would pass for fast
    # driving. A head start lets the set-up, which is not kept, take up errors on either side.
    head_start = _HEAD_START * resolution(recorded.minutes)
    recorded = replace(recorded, minutes=recorded.minutes + head_start)
    lattice = _Lattice(recorded, journeys, 6 * _STEPS_TO_MEDIAN)
    spectrum = lru_cache(4)(lattice.journey_spectrum)
    typical = max(float(np.median(journeys.road + journeys.legs)), 1e-6)
    speed = np.clip(typical / (0.6 * _STEPS_TO_MEDIAN * lattice.step), *speed_factors)
    best = optimize.minimize(
        lambda x: lattice.misfit(spectrum(*np.exp(x[:2])), lattice.setups(x[2:])),
        [np.log(speed), np.log(0.3), *lattice.first_guess(0.4)],
        method="L-BFGS-B",
        bounds=[np.log(speed_factors), np.log(_SPREADS), *_SETUP_BOUNDS],
        options=_PRECISION,
    )
    speed, spread = np.exp(best.x[:2]).tolist()
    blind = lattice.misfit(lattice.pooled(spectrum(speed, spread)), lattice.setups(best.x[2:]))
    return Trips(speed, spread, -best.fun * len(recorded.minutes), max(blind - best.fun, 0.0))


def fit_setup(
    recorded: Recorded, journeys: Journeys, speed_factor: float, spread: float, count: int
) -> Floats:
    """`count` equally likely set-up times."""
    lattice = _Lattice(recorded, journeys, 12 * _STEPS_TO_MEDIAN)
    spectrum = lattice.journey_spectrum(speed_factor, spread)
    drive = np.median(journeys.road / speed_factor + journeys.legs)
    best = optimize.minimize(
        lambda x: lattice.misfit(spectrum, lattice.setups(x)),
        lattice.first_guess(max(1 - drive / (_STEPS_TO_MEDIAN * lattice.step), 0.1)),
        method="L-BFGS-B",
        bounds=_SETUP_BOUNDS,
        options=_PRECISION,
    )
    # Real set-ups follow no formula, so free the shape. It ends on all calls together, because
    # their shares are what is quoted.
    setups = 0.995 * lattice.setups(best.x) + 0.005 / lattice.size
    setups = lattice.refined(spectrum, lattice.counts, setups)
    setups = lattice.refined(lattice.pooled(spectrum), lattice.counts.sum(axis=0)[None], setups)
    edges = np.maximum(np.arange(lattice.size + 1) - 0.5, 0) * lattice.step
    return np.interp(levels(count), np.append(0, np.cumsum(setups)), edges)


# Two lognormals, the usual set-up and the slow one: the log of each one's median in steps and of
# its σ, then the log odds of the slow one.
_SETUP_BOUNDS = [(-1, 6), (-4, 0.5), (-1, 7), (-4, 0.5), (-8, 2)]
_PRECISION = {"ftol": 1e-8, "maxiter": 80, "eps": 1e-6}


class _Lattice:
    """Chances of 0, 1, 2… steps. The last place holds everything longer."""

    def __init__(self, recorded: Recorded, journeys: Journeys, size: int) -> None:
        # Rounded times would leave gaps in the lattice.
        blur = np.random.default_rng(0).uniform(-0.5, 0.5, len(recorded.minutes))
        minutes = recorded.minutes + blur * resolution(recorded.minutes)
        self.size, self.step = size, max(float(np.median(minutes)), 0.01) / _STEPS_TO_MEDIAN
        self.length = fft.next_fast_len(2 * size, real=True)
        self.log_edges = np.log(np.arange(size - 1) + 0.5)

        # Borders are drives that occur, so no group is without journeys.
        known = np.sort(journeys.known_drive)
        borders = np.unique(known[np.arange(_GROUPS) * len(known) // _GROUPS])[1:]
        groups = len(borders) + 1
        group = np.searchsorted(borders, recorded.known_drive, side="right")
        self.counts = _table(group, self._place(minutes), (groups, size))
        self.slips = _SLIPS * (0.9 * self.counts.sum(axis=0) / len(minutes) + 0.1 / size)

        group = np.searchsorted(borders, journeys.known_drive, side="right")
        root = np.sqrt(journeys.road + journeys.legs)
        width = max(np.quantile(root, 0.999), 1e-6) / _DRIVES
        kind = np.unique(np.minimum(root // width, 2 * _DRIVES), return_inverse=True)[1]
        self.road, self.legs = (
            np.bincount(kind, part) / np.bincount(kind) for part in (journeys.road, journeys.legs)
        )
        waited, shape = journeys.wait > 0, (groups, len(self.road))
        in_group = np.bincount(group)[:, None]
        self.at_once = _table(group[~waited], kind[~waited], shape) / in_group
        self.later = _table(group[waited], kind[waited], shape) / in_group
        waits = np.bincount(self._place(journeys.wait[waited]), minlength=size)
        self.waits = fft.rfft(waits / waited.sum(), self.length) if waited.any() else None

    def journey_spectrum(self, speed_factor: float, spread: float) -> Floats:
        """The Fourier transform of each group's wait and trip."""
        steps = np.maximum((self.road / speed_factor + self.legs) / self.step, 0.01)
        trips = self._lognormal(np.log(steps)[:, None], spread)
        chances = self.at_once @ trips
        if self.waits is not None:
            chances += self._sum(fft.rfft(self.later @ trips, self.length) * self.waits)
        return fft.rfft(chances, self.length)

    def pooled(self, spectrum: Floats) -> Floats:
        """As one group."""
        return (self.counts.sum(axis=1) / self.counts.sum() @ spectrum)[None]

    def first_guess(self, share_of_median: float) -> list[float]:
        middle = np.log(share_of_median * _STEPS_TO_MEDIAN)
        return [middle, np.log(0.3), middle + 0.5, np.log(0.7), -1.5]

    def setups(self, x: Floats) -> Floats:
        slow = special.expit(x[4])
        usual = self._lognormal(x[0], np.exp(x[1]))
        return (1 - slow) * usual + slow * self._lognormal(x[2], np.exp(x[3]))

    def misfit(self, spectrum: Floats, setups: Floats) -> float:
        """Minus the log-likelihood of a call."""
        chances = self._sum(spectrum * fft.rfft(setups, self.length)) + self.slips
        return -float((self.counts * np.log(chances)).sum() / self.counts.sum())

    def refined(self, spectrum: Floats, counts: Floats, setups: Floats) -> Floats:
        """Richardson and Lucy's deconvolution, stopped before it fits the noise."""
        for _ in range(_ROUNDS):
            chances = self._sum(spectrum * fft.rfft(setups, self.length))
            ratio = counts / (chances + self.slips / 10)
            ratio = np.pad(ratio, ((0, 0), (0, self.length - self.size)), mode="edge")
            credit = fft.irfft((fft.rfft(ratio) * spectrum.conj()).sum(axis=0), self.length)
            setups = setups * np.maximum(credit[: self.size], 1e-12)
            setups /= setups.sum()
        return setups

    def _place(self, minutes: Floats) -> Ints:
        return np.clip(np.rint(minutes / self.step), 0, self.size - 1).astype(int)

    def _lognormal(self, log_median: Floats, sigma: float) -> Floats:
        # No narrower than the lattice, or the likelihood would rise and fall in steps.
        width = np.hypot(sigma, 0.4 / np.maximum(np.exp(log_median), 1))
        return np.diff(special.ndtr((self.log_edges - log_median) / width), prepend=0, append=1)

    def _sum(self, spectrum: Floats) -> Floats:
        chances = fft.irfft(spectrum, self.length)
        chances[:, self.size - 1] = chances[:, self.size - 1 :].sum(axis=1)
        return np.maximum(chances[:, : self.size], 0)


def _table(row: Ints, column: Ints, shape: tuple[int, int]) -> Floats:
    return np.bincount(row * shape[1] + column, minlength=shape[0] * shape[1]).reshape(shape)
