"""Does the patent's pulse correction work as a plate? python -m experiments.patent_plate [FOLDER]

The patent names no pitch or material. The plate is lossless polyethylene on a base of one
wavelength, with its relief toward the wave.
"""

import jax
import numpy as np
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import jaxant
from experiments.common import print_table, save
from experiments.patent import POSITIONS, STRENGTHS, TABLE_3

WAVELENGTH, PERMITTIVITY = 299_792_458 / 94e9, 2.307
PITCHES, POLARISATIONS = (1, 2, 4, 8, 16, 32), ("along", "across")  # the first in wavelengths
BETA = np.pi * np.linspace(-0.7, 0.7, 1401)
_HALF = np.asarray(jaxant.pulse_correction(10, POSITIONS, STRENGTHS))
CORRECTION = jaxant.Modulation(np.r_[-_HALF[::-1], _HALF])


def plate(pitch: float, polarisation: str) -> jaxant.Antenna:
    return jaxant.Antenna(
        shape="grating",
        frequency=94e9,
        cells=10,
        pitch=pitch * WAVELENGTH,
        feed=jaxant.Feed(polarisation=polarisation),
        material=jaxant.Material(permittivity=PERMITTIVITY),
    )


def fields(pitch: float, polarisation: str) -> dict[str, np.ndarray]:
    """|field| at `BETA`, over that of the flat plate's beam in the same model."""
    antenna, theta = plate(pitch, polarisation), np.arcsin(BETA / np.pi / pitch)
    thin = jaxant.FarField(antenna, theta)
    wave = jaxant.FullWave(antenna, theta, body=jaxant.Body(flat_face=WAVELENGTH))
    # Each cell as an endless slab of its own thickness: the echoes, without the walls.
    n, heights = PERMITTIVITY**0.5, CORRECTION.offsets / (2 * np.pi * (PERMITTIVITY**0.5 - 1))
    echoes = 1 - ((n - 1) / (n + 1)) ** 2 * np.exp(-4j * np.pi * n * (1 - np.r_[heights, 0]))
    cells = np.exp(1j * CORRECTION.offsets) / echoes[:-1] * echoes[-1]
    slabs = np.sinc(BETA / np.pi) * (np.exp(1j * np.outer(BETA, np.arange(-9, 10, 2))) @ cells) / 10
    flat = np.abs(wave(wave.init()))[len(BETA) // 2]
    found = {"thin": thin(CORRECTION), "slabs": slabs, "Maxwell": wave(CORRECTION) / flat}
    return {name: np.abs(each) for name, each in found.items()}


def lobes(field: np.ndarray, thin: np.ndarray, side: int) -> list[str]:
    """The intensity where the `thin` screen has its six sidelobes on one side."""
    peaks = find_peaks(thin)[0]
    return [f"{each**2:.4f}" for each in field[peaks[side * BETA[peaks] > 0.3]][::side][:6]]


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    found = {(pitch, way): fields(pitch, way) for pitch in PITCHES for way in POLARISATIONS}
    rows = [["Patent, β > 0", *TABLE_3["after"], ""]]
    ways = {"Thin screen": found[1, "along"]["thin"]}
    ways |= {f"Maxwell, E {way}": found[1, way]["Maxwell"] for way in POLARISATIONS}
    for side, sign in ((1, ">"), (-1, "<")):
        for name, field in ways.items():
            beam = f"{field[len(BETA) // 2] ** 2:.3f}"
            rows.append([f"{name}, β {sign} 0", *lobes(field, ways["Thin screen"], side), beam])
    print_table("Table 3, at a pitch of one wavelength", ["", *range(1, 7), "Beam"], rows)

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    (left, right), rows = figure.subplots(1, 2), []
    for name, field in ways.items():
        left.plot(BETA / np.pi, 20 * np.log10(field), label=name, lw=1.1)
    left.plot(POSITIONS / np.pi, 10 * np.log10(TABLE_3["after"]), "ko", ms=4, label="Patent")
    left.set(xlabel="β/π", ylabel="Level against the flat plate's beam (dB)", ylim=(-40, 1))
    for model, name, style in (("thin", "Thin screen", "o-"), ("slabs", "With echoes", "s--")):
        for number, way in enumerate(POLARISATIONS, 1):
            pairs = (found[pitch, way] for pitch in PITCHES)
            errors = [20 * np.log10(np.abs(each[model] - each["Maxwell"]).max()) for each in pairs]
            rows.append([f"{name}, E {way}", *(f"{each:.0f}" for each in errors)])
            right.semilogx(PITCHES, errors, style, color=f"C{number}", label=rows[-1][0], base=2)
    print_table("The largest error of |field|, dB of the beam", ["Pitch, λ", *PITCHES], rows)
    right.set(xlabel="Pitch (wavelengths)", ylabel="Largest error (dB of the beam)")
    for axes in (left, right):
        axes.legend(frameon=False, fontsize=8)
    save(figure, "patent-plate")


if __name__ == "__main__":
    main()
