"""Where in a band a part stands worst against its masks."""

import numpy as np
from numpy.typing import ArrayLike

from jaxant.analysis.band_curve import BandCurve, WorstPoint
from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import perfect_field
from jaxant.radiation.band import Band
from jaxant.radiation.pattern import Pattern, angle_of, decibels, is_into_feed
from jaxant.synthesis.goals.mask import Mask
from jaxant.synthesis.goals.samples import Samples, Verdict

# Peaks of the excess over frequency: how many are kept, and how near the worst they must be to be
# located exactly.
_MOST_PEAKS, _NEAR_DB = 5, 0.7
_HALVINGS, _MOST_CONFIRMATIONS = 4, 8
# The error that a band's model may have, as a share of the lowest ceiling: 0.04 dB.
_SHARE_OF_LEVEL = 0.005
_LEAST_ON_CURVE = 41


def band_accuracy(samples: Samples) -> float:
    """The error that a band's model may have, as a share of the peak field."""
    lowest_db = samples.level_db[~is_into_feed(angle_of(samples.sines))].min(initial=0)
    return _SHARE_OF_LEVEL * 10 ** (np.clip(lowest_db, -70, -10) / 20)


def solutions_over(even: np.ndarray) -> int:
    """About how many solutions an interpolated band takes, by the count of `band_ratios`."""
    return 1 if len(even) == 1 else 5 + 2 * len(even) // 3


def band_verdict(band: Band, even: np.ndarray, samples: Samples, coarse: Samples) -> Verdict:
    """`even` are evenly spaced frequencies, and the first is the design's.

    An interpolated band is searched at the `coarse` samples, and is solved where it is worst.
    """
    if not band.is_interpolated:
        return _verdict_at(band, even, samples)
    for _ in range(_MOST_CONFIRMATIONS):
        peaks, losses = _peaks(band, coarse)
        if band.confirm(peaks[0]):
            break
    ratios = dict.fromkeys([even[0], *peaks, max(losses, key=losses.__getitem__)])
    found = _verdict_at(band, list(ratios), samples)
    return found._replace(mean_loss_db=float(np.mean([losses[ratio] for ratio in even])))


def band_curve(antenna: Antenna, band: Band, found: Verdict, samples: Samples) -> BandCurve:
    """The figures at all of the verdict's frequencies, and between them if they are far apart."""
    patterns: tuple[Pattern, ...] = ()
    if band.is_interpolated:
        even = np.linspace(band.ratios[0], band.ratios[-1], _LEAST_ON_CURVE)
        found = _verdict_at(band, np.unique(np.r_[band.ratios, found.ratios, even]), samples)
        patterns = tuple(map(band.pattern, found.ratios))
    ratios, loss_db = found.ratios[order := np.argsort(found.ratios)], found.loss_db[order]
    gain_dbi = decibels(perfect_field(antenna) * ratios) - loss_db
    return BandCurve(
        frequencies=ratios * antenna.frequency,
        gain_dbi=gain_dbi if antenna.geometry.has_gain else np.nan * ratios,
        loss_db=loss_db,
        excess_db=found.excess_db.max(axis=(1, 2), initial=-300)[order],
        s11_db=np.array([each.s11_db for each in patterns] or np.nan * ratios, float),
        patterns=patterns,
    )


def worst_point(found: Verdict, samples: Samples, masks: list[Mask], like: Pattern) -> WorstPoint:
    """`like` is any pattern of the same model."""
    at, plane, sample = np.unravel_index(found.excess_db.argmax(), found.excess_db.shape)
    theta = angle_of(samples.at_ratio(ratio := float(found.ratios[at])).sines[sample])
    is_echo = is_into_feed(theta)
    return WorstPoint(
        ratio * like.antenna.frequency,
        None if is_echo else float(theta),
        like.plane_names[plane] if like.plane_names and theta and not is_echo else None,
        masks[samples.mask[sample]].field,
    )


def _verdict_at(band: Band, at: ArrayLike, samples: Samples) -> Verdict:
    patterns = map(band.pattern, ratios := np.array(at))
    rows = [(samples.excess_of(each), each.loss_db, each.pointing_loss_db) for each in patterns]
    excess_db, loss_db, pointing_loss_db = map(np.array, zip(*rows, strict=True))
    return Verdict(ratios, excess_db, loss_db, pointing_loss_db, float(loss_db.mean()))


def _peaks(band: Band, samples: Samples) -> tuple[list[float], dict[float, float]]:
    """The frequencies at which the excess peaks, from the worst. With the loss at many."""
    excess, losses = dict[float, float](), dict[float, float]()

    def at(ratio: float) -> float:
        if ratio not in excess:
            pattern = band.pattern(ratio)
            excess[ratio] = samples.excess_of(pattern).max(initial=-300)
            losses[ratio] = pattern.loss_db
        return excess[ratio]

    def located(number: int) -> float:
        low, best, high = ratios[np.clip(number + np.arange(-1, 2), 0, len(ratios) - 1)].tolist()
        for _ in range(_HALVINGS * bool(values[number] > values.max() - _NEAR_DB)):
            points = [low, (low + best) / 2, best, (best + high) / 2, high]
            place = max((2, 1, 3), key=lambda n: at(points[n]))
            low, best, high = points[place - 1 : place + 2]
        return best

    ratios = band.ratios
    values = np.array([at(ratio) for ratio in ratios.tolist()])
    padded = np.pad(values, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
    peaks = peaks[np.argsort(-values[peaks])][: 3 * _MOST_PEAKS]
    return sorted(map(located, peaks.tolist()), key=at, reverse=True)[:_MOST_PEAKS], losses
