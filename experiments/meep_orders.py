"""python3 experiments/meep_orders.py CASE.json OUT.npz: a lens under a displaced feed, by FDTD.

It runs under the system's Python, which has Meep, and shares no code with jaxant. Lengths are in
wavelengths. The feed lies in the xz plane, so the order −m is the mirror image of +m.
"""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import meep as mp
import numpy as np

PML, CLEAR, SHEET, AZIMUTHS = 1.5, 1.0, 4.5, 64
ORDERS_ALONE = 6  # for the feed by itself, which is needed only near the axis


def sheet_fields(case: dict[str, Any], radii: np.ndarray) -> np.ndarray:
    """[E and H, r and φ, orders, radii] in the feed's own plane, as a sum of its plane waves."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    theta, phi = np.meshgrid((nodes + 1) * np.pi / 4, np.arange(160) * 2 * np.pi / 160)
    k = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)
    position = np.array(case["position"])
    axis = (case["aim"] - position) / np.linalg.norm(case["aim"] - position)
    polarised, ahead = np.array([axis[2], 0, -axis[0]]), (k @ axis)[..., None]
    # Ludwig's third rule: the polarisation is carried along the great circle from the feed's axis.
    electric = (polarised - (k @ polarised)[..., None] * (k + axis) / (1 + ahead)) * ahead.clip(
        0
    ) ** case["q"]
    electric = (electric * (np.sin(theta) * weights)[..., None]).reshape(-1, 3)
    k, around = k.reshape(-1, 3), np.arange(AZIMUTHS) * 2 * np.pi / AZIMUTHS
    fields = np.zeros((2, 2, AZIMUTHS, len(radii)), complex)
    for number, (c, s) in enumerate(zip(np.cos(around), np.sin(around), strict=True)):
        waves = np.exp(2j * np.pi * (np.outer(radii, k @ [c, s, 0]) - k[:, 0] * position[0]))
        for kind, vectors in enumerate((electric, np.cross(k, electric))):
            fields[kind, :, number] = (waves @ (vectors @ np.array([[c, s, 0], [-s, c, 0]]).T)).T
    return np.fft.fft(fields, axis=2)


def one_order(
    case: dict[str, Any], order: int, radii: np.ndarray, sheet: np.ndarray, has_lens: bool
) -> np.ndarray:
    """[2, angles]: E_θ and E_φ at φ = 0."""
    polygon = np.array(case["profile"]) - [0, case["position"][2]]
    radius = np.ceil(max(radii[-1], polygon[:, 0].max()) + CLEAR)
    height = np.ceil(polygon[:, 1].max() * has_lens + 2 * CLEAR)
    base = CLEAR - height / 2

    def density(values: np.ndarray) -> Callable[[Any], complex]:
        return lambda point: complex(np.interp(point.x + radii[-1] / 2, radii, values))

    (e_r, e_phi), (h_r, h_phi) = sheet[:, :, order]
    currents = {mp.Er: -h_phi, mp.Ep: h_r, mp.Hr: e_phi, mp.Hp: -e_r}
    where = {"center": mp.Vector3(radii[-1] / 2, 0, base), "size": mp.Vector3(radii[-1])}
    corners = [mp.Vector3(r or -1, -5, z + base) for r, z in polygon]
    lens = mp.Prism(corners, 10, mp.Vector3(0, 1), material=mp.Medium(epsilon=case["permittivity"]))
    run = mp.Simulation(
        cell_size=mp.Vector3(radius + 0.5 + PML, 0, height + 1 + 2 * PML),
        resolution=case["resolution"],
        dimensions=mp.CYLINDRICAL,
        m=order,
        # With a longer step in time, the higher orders grow without end at the axis.
        Courant=min(0.5, 1 / (order + 0.5)),
        accurate_fields_near_cylorigin=True,
        force_complex_fields=True,
        boundary_layers=[mp.PML(PML)],
        geometry=[lens] * has_lens,
        sources=[
            mp.Source(
                mp.GaussianSource(1, fwidth=0.3), component, amp_func=density(values), **where
            )
            for component, values in currents.items()
        ],
    )
    faces = [
        mp.Near2FarRegion(
            mp.Vector3(radius / 2, 0, way * height / 2), mp.Vector3(radius), weight=way
        )
        for way in (1, -1)
    ]
    wall = mp.Near2FarRegion(mp.Vector3(radius), mp.Vector3(z=height))
    box = run.add_near2far(1, 0, 1, *faces, wall)
    run.run(until_after_sources=2 * height + 2 * radius + 25 * has_lens)

    def far(theta: float) -> list[complex]:
        x, y, z = run.get_farfield(box, mp.Vector3(np.sin(theta), 0, np.cos(theta)) * 1e6)[:3]
        from_focus = np.exp(2j * np.pi * (base - case["position"][2]) * np.cos(theta))
        return [(x * np.cos(theta) - z * np.sin(theta)) * from_focus, y * from_focus]

    # Meep's transform is far off at isolated angles, so each is the median of three close ones.
    angles = case["theta"] if has_lens else [case["feed_tilt"]]
    fields = np.array([[far(theta + nudge) for nudge in (-2e-4, 0, 2e-4)] for theta in angles])
    return (np.median(fields.real, axis=1) + 1j * np.median(fields.imag, axis=1)).T


def co_polar(by_order: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """[angles, azimuths], for time as exp(+jωt)."""
    orders = np.arange(len(by_order))[:, None]
    along = by_order[:, 0].T @ ((2 - (orders == 0)) * np.cos(orders * phi))
    across = by_order[:, 1].T @ (2j * np.sin(orders * phi))
    return (along * np.cos(phi) - across * np.sin(phi)).conj()


if __name__ == "__main__":
    mp.verbosity(0)
    case = json.loads(Path(sys.argv[1]).read_text())
    x, _, z = np.subtract(case["aim"], case["position"])
    case["feed_tilt"] = abs(np.arctan2(x, z))
    radii = np.linspace(0, SHEET + abs(case["position"][0]), 400)
    sheet = sheet_fields(case, radii)
    alone, with_lens = (
        np.array([one_order(case, m, radii, sheet, has_lens) for m in range(orders)])
        for has_lens, orders in ((False, ORDERS_ALONE), (True, case["orders"]))
    )
    # On its own axis, the feed's gain is known.
    scale = np.sqrt(4 * case["q"] + 2) / abs(co_polar(alone, np.array([np.pi * (x < 0)]))[0, 0])
    field = co_polar(with_lens, np.array(case["phi"])) * scale
    np.savez(sys.argv[2], field=field, order_peaks=np.abs(with_lens).max(axis=(1, 2)) * scale)
