"""A made-up horn, written out in each format."""

import functools

import numpy as np
from numpy import cos, sin

PHI = np.arange(0, 360, 30.0)


def saved(folder, text, encoding="utf-8"):
    (folder / "horn.txt").write_bytes(text.encode(encoding))
    return folder / "horn.txt"


def horn(theta_deg, phi_deg, q=4.0, q_h=None, centre=0.0, slant=0.0, beside=(0, 0)):
    """Eθ and Eφ of a cosine feed, polarised `slant` degrees from x.

    Its phase centre is `centre` wavelengths ahead of the origin, and `beside` the axis.
    """
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    path = centre * cos(theta) + sin(theta) * (beside[0] * cos(phi) + beside[1] * sin(phi))
    wave = np.sqrt(2 * (2 * q + 1)) * np.exp(2j * np.pi * path + 0.4j)
    cosine, turn = np.maximum(cos(theta), 1e-2), phi - np.radians(slant)
    return np.array([wave * cosine**q * cos(turn), -wave * cosine ** (q_h or q) * sin(turn)])


def ludwig(fields, phi_deg):
    cosine, sine = cos(np.radians(phi_deg)), sin(np.radians(phi_deg))
    return np.array([fields[0] * cosine - fields[1] * sine, fields[0] * sine + fields[1] * cosine])


def circular(fields):
    """The right hand, and the left."""
    return np.array([fields[0] + 1j * fields[1], fields[0] - 1j * fields[1]]) / 2**0.5


def db(values):
    return 20 * np.log10(np.abs(values) + 1e-12)


def total(fields):
    return np.linalg.norm(fields, axis=0)


def volts(fields, watts):
    return fields * np.sqrt(59.9585 * watts)


def parts(fields):
    return [part for field in fields for part in (field.real, field.imag)]


def rows(columns, form="% .8E", separator=" "):
    line = separator.join([form] * len(columns)) + "\n"
    return "".join(line % tuple(row) for row in np.transpose(columns).tolist())


def table(header, columns):
    return ",".join(header) + "\n" + rows(columns, "%.9g", ",")


def mesh(slow, fast):
    return np.reshape(np.meshgrid(slow, fast, indexing="ij"), (2, -1))


def span(first, last, step):
    return np.linspace(first, last, round((last - first) / step) + 1)


def angles_of(x, y, z):
    x, y = np.round([x, y], 12) + 0.0
    return np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])


def components(icomp, theta, phi, **shape):
    fields = horn(theta, phi, **shape)
    return {1: fields, 2: circular(ludwig(fields, phi)), 3: ludwig(fields, phi)}[abs(icomp)]


def grasp(icomp=3, signed=False, conical=None, radial=None, title="A horn", step=2, **shape):
    """`conical` is the range of φ. On the axis, such a cut keeps the unit vectors of φ = 0."""
    angles = span(-180 * signed, 180, step)
    swept, text = angles if conical is None else span(0, conical, 15), []
    for held in (0, 45, 90) if conical is None else angles:
        theta, phi = swept, held + 0 * swept
        if conical is not None:
            theta, phi = phi, swept * (held != 0)
        fields = components(icomp, theta, phi, **shape)
        fields = fields if radial is None else [*fields, radial * total(fields)]
        text += [f"{title}\n{swept[0]} {swept[1] - swept[0]} {len(swept)} {held} {icomp} "]
        text += [f"{1 + (conical is not None)} {len(fields)}\n", rows(parts(fields))]
    return "".join(text)


def grasp_grid(igrid=7, icomp=3, frequencies=(94,), limited=False, step=3, **shape):
    """A `limited` grid leaves out the directions past 60°, and is given about its sixth point."""
    xs = ys = span(-0.9, 0.9, step / 60) if igrid == 1 else span(-90, 90, step)
    if igrid == 7:
        xs, ys = span(0, 360, 30), span(0, 180, step)
    y, x = mesh(ys, xs)
    a, b = np.radians([x, y])
    theta, phi = {
        1: angles_of(x, y, np.sqrt(np.maximum(0, 1 - x**2 - y**2))),
        4: angles_of(-sin(a) * cos(b), sin(b), cos(a) * cos(b)),
        5: (np.hypot(x, y), np.degrees(np.arctan2(y, 0.0 - x))),
        6: angles_of(-sin(a), cos(a) * sin(b), cos(a) * cos(b)),
        7: (y, x),
        9: angles_of(sin(a) * cos(b), sin(b), cos(a) * cos(b)),
        10: angles_of(sin(a), cos(a) * sin(b), cos(a) * cos(b)),
    }[igrid]
    shift = 5 * limited * (xs[1] - xs[0])
    text = ["VERSION: TICRA-EM-FIELD-V0.1\nField data in grid\nFREQUENCIES [GHz]:\n"]
    text += [rows([frequencies]), f"++++\n 1\n {len(frequencies)} {icomp} 2 {igrid}\n"]
    text += [f" {5 * limited} 0\n"] * len(frequencies)
    for ghz in frequencies:
        values = np.array(parts(components(icomp, theta, phi, **{"q": 4 * ghz / 94} | shape)))
        text += [rows([[xs[0] - shift], ys[:1], [xs[-1] - shift], ys[-1:]])]
        text += [f" {len(xs)} {len(ys)} {int(limited)}\n"]
        for row in np.arange(len(x)).reshape(len(ys), -1):
            kept = row[theta[row] <= (60 if limited else 360)]
            text += [f" {1 + kept[:1].sum() % len(xs)} {len(kept)}\n" * limited]
            text += [rows(values[:, kept])]
    return "".join(text)


def cst_text(names, angles, pair, fields, unit):
    scale = {
        "dBi": db,
        "": lambda e: abs(e) ** 2,
        "V/m": lambda e: 7 * abs(e),
        "dB(V/m)": lambda e: db(e) + 9,
        "W/m2": lambda e: 3 * abs(e) ** 2,
    }[unit]
    heading = "".join(f"{name:5} [deg.]  " for name in names)
    heading += f"Abs({'E   ' if '/' in unit else 'Dir.'})[{unit:6}]  "
    heading += "".join(f"Abs({each:5})[{unit:6}]  Phase({each:5})[deg.]  " for each in pair)
    columns = [*angles, scale(total(fields))]
    columns += [
        each for field in fields for each in (scale(field), np.angle(field, deg=True) % 360)
    ]
    return f"{heading}Ax.Ratio[dB    ]\n{'-' * 90}\n" + rows([*columns, 40 + 0 * angles[0]], "%.6e")


def cst(pair=("Theta", "Phi"), unit="dBi", polar=False, step=2, **shape):
    phi, theta = mesh(PHI, span(0, 180, step))
    if polar:
        out = span(0, 180, step)
        theta, phi = np.r_[out, out[-2:0:-1]], np.repeat([90, 270], [len(out), len(out) - 2])
    fields = horn(theta, phi, **shape)
    fields = {
        "Theta": fields,
        "Horiz": ludwig(fields, phi),
        "Cross": ludwig(fields, phi)[::-1],
        "Left": circular(fields)[::-1],
    }[pair[0]]
    return cst_text(("Theta", "Phi"), (theta, phi), pair, fields, unit)


def cst_ludwig_2(over_elevation=True, step=3, **shape):
    outer, inner = mesh(span(-180, 180 - step, step), span(-90, 90, step))
    o, i = np.radians([outer, inner])
    direction = np.array([sin(o) * cos(i), sin(i), cos(o) * cos(i)])
    units = np.array([[cos(o), 0 * o, -sin(o)], [-sin(o) * sin(i), cos(i), -cos(o) * sin(i)]])
    if not over_elevation:
        direction, units = direction[[1, 0, 2]], units[::-1, [1, 0, 2]]
    theta, phi = angles_of(*direction)
    (e_theta, e_phi), t, p = horn(theta, phi, **shape), np.radians(theta), np.radians(phi)
    vector = e_theta * [cos(t) * cos(p), cos(t) * sin(p), -sin(t)] + e_phi * [
        -sin(p),
        cos(p),
        0 * p,
    ]
    names = ("Elev.", "Azim.", "Azimu", "Eleva")
    names = names if over_elevation else ("Alpha", "Epsi.", "Alpha", "Epsil")
    return cst_text(names[:2], (inner, outer), names[2:], (units * vector).sum(axis=1), "dBi")


def cst_source(frequencies=(94,), accepted=0.4, step=2, **shape):
    phi, theta = mesh(span(0, 360, 30), span(0, 180, step))
    text = "// CST Farfield Source File\n \n// Version:\n3.0 \n\n// Data Type\nFarfield \n\n"
    text += f"// #Frequencies\n{len(frequencies)}\n\n// Position\n0.0e+000 0.0e+000 3.1e-003\n\n"
    text += "// Radiated/Accepted/Stimulated Power , Frequency \n"
    text += "".join(f"{accepted:e}\n{accepted:e}\n0.5\n{ghz * 1e9:e}\n\n" for ghz in frequencies)
    for ghz in frequencies:
        text += f"// >> Total #phi samples, total #theta samples\n13 {len(theta) // 13}\n\n"
        text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi): \n"
        fields = volts(horn(theta, phi, **{"q": 4 * ghz / 94} | shape), abs(accepted))
        text += rows([phi, theta, *parts(fields)])
    return text


def hfss_fields(frequencies=(94,), watts=1, step=2, **shape):
    theta, phi = mesh(span(0, 180, step), span(-180, 180, 30))
    text = f"0 180 {len(theta) // 13}\n-180 180 13\n"
    text += f"Frequencies {len(frequencies)}\n" * bool(frequencies)
    for ghz in frequencies or (94,):
        text += f"Frequency {ghz * 1e9:.15e}\n" * bool(frequencies)
        text += rows(parts(volts(horn(theta, phi, **{"q": 4 * ghz / 94} | shape), watts)), "%.9e")
    return text


def feko(frequencies=(94,), efficiency=1.0, step=2, **shape):
    phi, theta = mesh(span(0, 360, 45), span(0, 180, step))
    text = "##File Type: Far field\n##File Format: 7\n** File exported by FEKO kernel\n"
    for ghz in frequencies:
        fields = horn(theta, phi, **{"q": 4 * ghz / 94} | shape)
        text += f"\n#Request Name: FarField1\n#Frequency: {ghz * 1e9:.8E}\n"
        text += f"#Coordinate System: Spherical\n#No. of Theta Samples: {len(theta) // 9}\n"
        text += "#No. of Phi Samples: 9\n#Result Type: Gain\n#No. of Header Lines: 1\n"
        text += '#  "Theta"  "Phi"  "Re(Etheta)"  "Im(Etheta)"  "Re(Ephi)"  "Im(Ephi)"  '
        text += '"Gain(Theta)""Gain(Phi)""Gain(Total)"\n'
        gains = db(np.array([*fields, total(fields)]) * efficiency**0.5)
        text += rows([theta, phi, *parts(0.3 * fields), *gains])
    return text


# What HFSS's report functions give, from Eθ, Eφ and φ.
REPORTS = {
    "re-im": {
        f"{part}(rE{axis}) [{unit}]": (
            lambda f, _, n=n, part=part, scale=scale: (
                scale * (f[n].real if part == "re" else f[n].imag)
            )
        )
        for n, (axis, unit, scale) in enumerate([("Theta", "mV", 5e3), ("Phi", "V", 5)])
        for part in ("re", "im")
    },
    "mag-ang": {
        "mag(rETheta) [V]": lambda f, _: abs(f[0]),
        "ang_deg(rETheta) [deg]": lambda f, _: np.angle(f[0], deg=True),
        "dB(rEPhi) []": lambda f, _: db(f[1]),
        "cang_rad(rEPhi) [rad]": lambda f, _: np.angle(f[1]),
    },
    "ludwig": {
        "re(rEL3X) [V]": lambda f, phi: ludwig(f, phi)[0].real,
        "im(rEL3X) [V]": lambda f, phi: ludwig(f, phi)[0].imag,
        "re(rEL3Y) [V]": lambda f, phi: ludwig(f, phi)[1].real,
        "im(rEL3Y) [V]": lambda f, phi: ludwig(f, phi)[1].imag,
        "dB(GainTotal) []": lambda f, _: db(total(f)),
    },
    "components": {
        "dB(DirTheta) []": lambda f, _: db(f[0]),
        "dB(DirPhi) []": lambda f, _: db(f[1]),
    },
    "db": {"dB(GainTotal) []": lambda f, _: db(total(f))},
    "db20": {"dB20(RealizedGainTotal) []": lambda f, _: 2 * db(total(f))},
    "db-unit": {"GainTotal [dB]": lambda f, _: db(total(f))},
    "mag": {"mag(GainTotal) []": lambda f, _: total(f) ** 2},
    "abs": {"abs(DirTotal)": lambda f, _: total(f) ** 2},
    "normalised": {"dB10normalize(GainTotal) []": lambda f, _: db(total(f) / total(f).max())},
    "db10-field": {"dB10(rETotal) []": lambda f, _: db(total(f)) / 2 + 3},
}


def hfss_long(frequencies=(94,), report="re-im", step=2, **shape):
    phi, theta = np.tile(mesh(PHI[:6], span(-180, 180, step)), len(frequencies))
    ghz = np.repeat(frequencies, len(phi) // len(frequencies))
    fields = horn(theta, phi, **{"q": 4 * (ghz / 94) ** 2} | shape)
    names = "Freq [GHz]", "Phi [deg]", "Theta [deg]", *REPORTS[report]
    columns = [ghz, phi, theta, *(each(fields, phi) for each in REPORTS[report].values())]
    return table([f'"{name}"' for name in names], columns)


def hfss_wide(report="db", step=2, **shape):
    theta = span(-180, 180, step)
    columns = {
        f"{name} - Freq='94GHz' Phi='{phi}deg'": column(horn(theta, phi, **shape), phi)
        for name, column in REPORTS[report].items()
        for phi in (0, 90)
    }
    return table(["Theta [deg]", *columns], [theta, *columns.values()])


def palace(frequencies=(94,), samples=None, step=2, **shape):
    """On a grid; or with so many `samples`, in rings that each have their own azimuths."""
    theta, phi = mesh(span(step, 180 - step, step), PHI)
    if samples:
        rings = np.arccos(np.linspace(1, -1, int(samples**0.5)))[1:-1]
        counts = np.maximum(3, (1.27 * samples**0.5 * sin(rings)).astype(int))
        theta = np.degrees(rings).repeat(counts)
        phi = np.concatenate([np.arange(count) * 360 / count for count in counts])
    theta, phi = np.r_[0, theta, 180], np.r_[0, phi, 0]
    (along, across), t, p = 7 * horn(theta, phi, **shape), np.radians(theta), np.radians(phi)
    radial = along * cos(t)
    xyz = radial * cos(p) - across * sin(p), radial * sin(p) + across * cos(p), -along * sin(t)
    names = [f"r*{part}{{E_{axis}}} (V)" for axis in "xyz" for part in ("Re", "Im")]
    header = ",".join(
        f"{name:>20}" for name in ("f (GHz)", "exc", "theta (deg.)", "phi (deg.)", *names)
    )
    sets = ([ghz + 0 * t, 1 + 0 * t, theta, phi, *parts(xyz)] for ghz in frequencies)
    return header + "\n" + "".join(rows(each, "%+20.9e", ",") for each in sets)


def plain(step=2, **shape):
    theta = 88 * span(0, 1, step / 88) ** 1.3
    field = ludwig(horn(theta, 0, **shape), 0)[0]
    columns = [theta, db(field), np.angle(field, deg=True)]
    return table(["theta_deg", "gain_dbi", "phase_deg"], columns)


def both_planes(step=2, **shape):
    theta = span(-90, 90, step)
    levels = [db(total(horn(theta, phi + shape.get("slant", 0), **shape))) for phi in (0, 90)]
    return table(["theta_deg", "e_plane_dbi", "h_plane_dbi"], [theta, *levels])


def turntable(frequencies=(90, 94), zero=0.0, step=2, **shape):
    ghz, angle = mesh(frequencies, span(0, 360 - step, step))
    level = db(total(horn(angle - zero, 0, **{"q": 4 * (ghz / 94) ** 2} | shape))) - 21
    header = ["Angle(deg)", "Frequency(GHz)", "Amplitude(dB)", "Normalised(dB)"]
    return table(header, [angle, ghz, level, level - level.max()])


_with = functools.partial
# Those whose planes and phase are both known.
COMPLETE = {
    "grasp": grasp,
    "grasp-spherical": _with(grasp, 1, signed=True),
    "grasp-circular": _with(grasp, 2),
    "grasp-conical": _with(grasp, 1, conical=360),
    "grasp-grid": _with(grasp_grid, 7, 1),
    "grasp-uv": _with(grasp_grid, 1, 1),
    "grasp-uv-limited": _with(grasp_grid, 1, limited=True),
    **{f"grasp-grid-{n}": _with(grasp_grid, n, 1 + n % 3) for n in (4, 5, 6, 9, 10)},
    "cst": cst,
    "cst-linear": _with(cst, unit=""),
    "cst-power": _with(cst, ("Horiz", "Verti"), "W/m2"),
    "cst-circular": _with(cst, ("Left", "Right"), "dB(V/m)"),
    "cst-azel": cst_ludwig_2,
    "cst-elaz": _with(cst_ludwig_2, False),
    "cst-source": cst_source,
    "hfss-fields": hfss_fields,
    "hfss-long": hfss_long,
    "hfss-mag-ang": _with(hfss_long, report="mag-ang"),
    "hfss-ludwig": _with(hfss_long, report="ludwig"),
    "hfss-wide-re-im": _with(hfss_wide, "re-im"),
    "feko": feko,
}
WITH_PHASE = COMPLETE | {
    "grasp-quadrant": _with(grasp, 1, conical=90),
    "grasp-other-axes": _with(grasp, -3),
    "cst-volts": _with(cst, ("Cross", "Copol"), "V/m"),
    "cst-polar": _with(cst, polar=True),
    "cst-source-no-power": _with(cst_source, accepted=-1),
    "hfss-fields-no-frequency": _with(hfss_fields, ()),
    "hfss-fields-other-power": _with(hfss_fields, watts=0.01),
    "palace": palace,
    "plain": plain,
}
WRITERS = WITH_PHASE | {
    "hfss-wide": hfss_wide,
    **{f"hfss-{name}": _with(hfss_wide, name) for name in list(REPORTS)[5:]},
    "hfss-components": _with(hfss_long, report="components"),
    "both-planes": both_planes,
    "turntable": turntable,
}
# One for each reader, and for each of its layouts.
LAYOUTS = (
    *("grasp", "grasp-grid", "grasp-uv-limited", "cst", "cst-azel", "cst-source", "hfss-fields"),
    *("hfss-long", "hfss-wide", "feko", "palace", "plain", "turntable"),
)
