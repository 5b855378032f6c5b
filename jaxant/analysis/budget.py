"""Where the gain goes, with the losses in the material that the thin screen leaves out."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxant.analysis.metrics import Metrics
from jaxant.analysis.planes import Planes
from jaxant.antenna.antenna import DB_PER_NEPER, Antenna
from jaxant.antenna.illumination import amplitude, area_element
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.solid import Body, relief_of
from jaxant.antenna.zones import Rings
from jaxant.errors import InputError
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.pattern import decibels
from jaxant.radiation.sampling import lobes_per_sine


class GainBudget(NamedTuple):
    """Losses are positive dB. Gains are None on a line, and material losses None without a lens."""

    aperture_dbi: float | None
    spillover_db: float
    taper_db: float
    blockage_db: float
    phase_db: float
    dielectric_db: float | None
    reflection_db: float | None
    net_gain_dbi: float | None


def gain_budget(antenna: Antenna, rings: Rings, metrics: Metrics, body: Body) -> GainBudget:
    efficiencies = (
        metrics.spillover_efficiency,
        metrics.taper_efficiency,
        metrics.blockage_efficiency,
    )
    spillover, taper, blockage = (0.0 - float(decibels(share)) / 2 for share in efficiencies)
    dielectric, reflection = _material_losses(antenna, rings, body)
    aperture = net = None
    if metrics.gain_dbi is not None:
        aperture = float(decibels(np.pi * lobes_per_sine(antenna)))
        net = metrics.gain_dbi - (dielectric or 0) - (reflection or 0)
    return GainBudget(
        aperture, spillover, taper, blockage, metrics.loss_db, dielectric, reflection, net
    )


def full_wave_budget(antenna: Antenna, metrics: Metrics, planes: Planes) -> GainBudget:
    """The gain already holds every loss. What absorption and reflection leave counts as phase."""
    dielectric = 0.0 - 10 * math.log10(1 - planes.absorbed)
    reflection = 10 * math.log10(1 + planes.backward / planes.forward)
    rays = gain_budget(replace(antenna, material=None), built_rings(antenna), metrics, Body())
    phase = metrics.loss_db - dielectric - reflection
    return rays._replace(phase_db=phase, dielectric_db=dielectric, reflection_db=reflection)


def _material_losses(
    antenna: Antenna, rings: Rings, body: Body
) -> tuple[float | None, float | None]:
    """Along the main beam's rays, weighted by the field. Echoes between the faces are left out."""
    if antenna.kind == "reflector" or antenna.material is None:
        return None, None
    try:
        relief = relief_of(antenna, rings, body)
    except InputError:
        return None, None  # No such body can be made, which `export` explains.
    nodes, weights = gauss_rule(6)
    widths = np.diff(rings.edges)[:, None]
    x = (rings.edges[:-1, None] + widths * nodes).ravel()
    weights = (widths * weights).ravel() * amplitude(antenna, x) * area_element(antenna, x)
    thickness = np.abs(relief.z(np.arange(len(rings)).repeat(len(nodes)), x) - relief.flat_z)

    n, outside = relief.index, relief.incidence_cosine(x)
    inside = np.sqrt(n**2 - 1 + outside**2) / n
    # `turn` is the cosine of the angle by which the relief turns the ray.
    if body.relief == "front":
        path, flat, turn = thickness, _transmitted(n, np.ones_like(x)), outside
    else:
        path, flat, turn = thickness / inside, _transmitted(n, outside), inside
    facet = _transmitted(n, np.abs(n * turn - 1) / np.sqrt(n**2 + 1 - 2 * n * turn))
    nepers = np.pi * n * (antenna.material.loss_tangent or 0) / antenna.wavelength * path
    absorbed = -DB_PER_NEPER * np.log(np.average(np.exp(-nepers), weights=weights) + 1e-15)
    passed = np.average(np.sqrt(flat * facet).mean(axis=0), weights=weights)
    return max(0.0, float(absorbed)), -float(decibels(passed))


def _transmitted(n: float, in_air: np.ndarray) -> np.ndarray:
    """Fresnel's share of power for both polarisations, given the cosine of the angle in air."""
    inside = np.sqrt(n**2 - 1 + in_air**2)
    across, along = (
        (in_air - inside) / (in_air + inside),
        (n**2 * in_air - inside) / (n**2 * in_air + inside),
    )
    return 1 - np.stack([across, along]) ** 2
