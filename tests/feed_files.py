"""A made-up horn, written out in each format."""

import numpy as np

THETA = np.arange(0, 181, 1.0)
PHI = np.arange(0, 360, 30.0)


def horn(theta_deg, phi_deg, q=4.0, q_h=None, centre=0.0):
    """Eθ and Eφ of a y-polarised cosine feed whose phase centre is `centre` wavelengths ahead."""
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    cosine = np.maximum(np.cos(theta), 1e-3)
    wave = np.sqrt(2 * (2 * q + 1)) * np.exp(2j * np.pi * centre * np.cos(theta) + 0.4j)
    return wave * cosine**q * np.sin(phi), wave * cosine ** (q_h or q) * np.cos(phi)


def ludwig(fields, phi_deg):
    cosine, sine = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return fields[0] * sine + fields[1] * cosine, fields[0] * cosine - fields[1] * sine


def circular(fields):
    return (fields[0] - 1j * fields[1]) / 2**0.5, (fields[0] + 1j * fields[1]) / 2**0.5


def db(values):
    return 20 * np.log10(np.abs(values) + 1e-12)


def grasp(icomp=3, signed=False, conical=False, **shape):
    swept = np.arange(-180, 181, 1.0) if signed else PHI if conical else THETA
    text = ""
    for held in THETA if conical else (0, 45, 90):
        theta, phi = (held + 0 * swept, swept) if conical else (swept, held + 0 * swept)
        fields = horn(theta, phi, **shape)
        first, second = {1: fields, 2: circular(ludwig(fields, phi)), 3: ludwig(fields, phi)}[icomp]
        text += f"A horn\n{swept[0]} {swept[1] - swept[0]} {len(swept)} "
        text += f"{held} {icomp} {1 + conical} 2\n"
        for a, b in zip(first, second, strict=True):
            text += f"{a.real: .8E} {a.imag: .8E} {b.real: .8E} {b.imag: .8E}\n"
    return text


def cst(pair=("Theta", "Phi  "), unit="dBi", **shape):
    theta, phi = np.tile(THETA, len(PHI)), np.repeat(PHI, len(THETA))
    fields = horn(theta, phi, **shape)
    fields = np.array(
        {"Theta": fields, "Cross": ludwig(fields, phi)[::-1], "Left ": circular(fields)}[pair[0]]
    )
    scale = {
        "dBi": db,
        "": lambda e: abs(e) ** 2,
        "V/m": lambda e: 7 * abs(e),
        "dBV/m": lambda e: db(e) + 9,
    }[unit]
    name = "E   " if "V" in unit else "Dir."
    heading = f"Theta [deg.]  Phi   [deg.]  Abs({name})[{unit:6}]  "
    heading += "".join(f"Abs({each})[{unit:6}]  Phase({each})[deg.]  " for each in pair)
    columns = [theta, phi, scale(np.linalg.norm(fields, axis=0))]
    columns += [
        part for field in fields for part in (scale(field), np.angle(field, deg=True) % 360)
    ]
    rows = ("  ".join(f"{value:.6e}" for value in (*row, 40)) for row in np.transpose(columns))
    return "\n".join([f"{heading}Ax.Ratio[dB    ]", "-" * 90, *rows, ""])


def table(header, columns):
    return "\n".join(
        [
            ",".join(header),
            *(",".join(f"{x:.9g}" for x in row) for row in np.transpose(columns)),
            "",
        ]
    )


def hfss_long(frequencies=(94,), **shape):
    ghz, phi, theta = np.array(
        np.meshgrid(frequencies, PHI[:6], np.arange(-180, 181, 2.0))
    ).reshape(3, -1)
    fields = 5e3 * np.array(horn(theta, phi, **{"q": 4 * (ghz / 94) ** 2} | shape))
    names = [f"{part}(rE{axis}) [mV]" for axis in ("Theta", "Phi") for part in ("re", "im")]
    parts = [part for field in fields for part in (field.real, field.imag)]
    return table(
        [f'"{name}"' for name in ("Freq [GHz]", "Phi [deg]", "Theta [deg]", *names)],
        [ghz, phi, theta, *parts],
    )


def hfss_wide(**shape):
    theta = np.arange(-180, 181, 2.0)
    names = [f"dB(GainTotal) [] - Freq='94GHz' Phi='{phi}deg'" for phi in (0, 90)]
    return table(
        ["Theta [deg]", *names],
        [theta, *(db(np.linalg.norm(horn(theta, phi, **shape), axis=0)) for phi in (0, 90))],
    )


def plain(**shape):
    theta = 88 * np.linspace(0, 1, 45) ** 1.3
    field = horn(theta, 90, **shape)[0]
    return table(
        ["theta_deg", "gain_dbi", "phase_deg"], [theta, db(field), np.angle(field, deg=True)]
    )


WRITERS = {
    "grasp": grasp,
    "grasp-spherical": lambda **shape: grasp(1, signed=True, **shape),
    "grasp-circular": lambda **shape: grasp(2, **shape),
    "grasp-conical": lambda **shape: grasp(1, conical=True, **shape),
    "cst": cst,
    "cst-volts": lambda **shape: cst(("Cross", "Copol"), "V/m", **shape),
    "cst-circular": lambda **shape: cst(("Left ", "Right"), "dBV/m", **shape),
    "cst-linear": lambda **shape: cst(unit="", **shape),
    "hfss-long": hfss_long,
    "hfss-wide": hfss_wide,
    "plain": plain,
}
