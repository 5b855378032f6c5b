"""The ordinary lens, which shows what zoning costs and saves."""

import contextlib

import numpy as np

from jaxant.antenna.antenna import path_excess
from jaxant.antenna.body import Body
from jaxant.antenna.part import Part
from jaxant.antenna.zones import Rings
from jaxant.errors import InputError
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.samples import ends_of
from jaxant.synthesis.result import Unzoned


def unzoned_lens(evaluator: Evaluator, seconds: float) -> Unzoned | None:
    """It is flat toward the feed, if the rays can then get out. It is solved on the coarse grid,
    unless a full solution would take over these `seconds`."""
    antenna, body = evaluator.spec.antenna, evaluator.spec.body
    if antenna.kind != "lens" or not (antenna.focal_length and evaluator.model.sees_solid):
        return None
    edges = np.unique([0, *antenna.geometry.ends(antenna.radius)])
    phases = 2 * np.pi * path_excess(antenna, edges)
    one_zone = Rings(edges, phases[:-1], phases[1:])
    for relief in ("back", "front"):
        part = Part(antenna, one_zone, Body(base=body.base, relief=relief, rim=body.rim))
        with contextlib.suppress(InputError), np.errstate(invalid="ignore"):
            if np.isfinite(thickness := float(np.ptp(part.outline()[:, 1]))):
                return _solved(evaluator, part, Unzoned(relief, thickness), seconds)
    return None


def _solved(evaluator: Evaluator, part: Part, lens: Unzoned, seconds: float) -> Unzoned:
    model, ratios = evaluator.model, ends_of(evaluator.ratios).tolist()
    if evaluator.part.is_scanned or model.seconds(part) > seconds:
        return lens
    try:
        patterns = [model.linearised(part, [each], 1.0, True).patterns[0] for each in ratios]
    except InputError:  # It is too large, or too near the feed.
        return lens
    gains = [float(decibels(each.boresight * each.perfect_field)) for each in patterns]
    excess_db = np.array(list(map(evaluator.samples.excess_of, patterns)))
    worst_db = float(excess_db.max()) if excess_db.size else None
    if not part.antenna.geometry.has_gain:
        return lens._replace(worst_excess_db=worst_db, loss_db=patterns[0].loss_db)
    return Unzoned(*lens[:2], gains[0], min(gains), worst_db)
