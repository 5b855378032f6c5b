"""How exact are whole assemblies? python -m experiments.assemblies [FOLDER]

Each is solved at the default resolution, and by `check_fem.py` of ../shared, which needs NGSolve.
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import jaxant
from experiments.common import output_folder, print_table
from jaxant.synthesis.spec import unmodulated_part

SHARED = Path(__file__).parents[2] / "shared"
CASES = "open-guide", "ring-plate", "horn-lens", "housed-lens"
PLANES, NEARLY_PERFECT = ("e_plane_dbi", "h_plane_dbi"), "conductivity_s_per_m = 1e9"


def spec_text(antenna: str, radius: float, outline: list) -> str:
    return (
        f'[antenna]\nshape = "round"\nfrequency_ghz = 94\n{antenna}\n'
        f'[feed]\nkind = "waveguide"\nradius_mm = {radius}\nz_mm = -6\n'
        f'[[part]]\nmaterial = "metal"\noutline_mm = {np.round(outline, 3).tolist()}\n'
    )


def corrugated_horn() -> str:
    """Its first slots are deeper, to match the guide."""
    wall = []
    for z, depth in enumerate(np.linspace(1.5, 0.8, 6).tolist() + [0.8] * 14):
        r = 1.3 + 0.27 * z
        wall += [(r, z), (r + depth, z), (r + depth, z + 0.7), (r + 0.19, z + 0.7)]
    outside = [(6.7, 20), (9, 20), (3.5, 0), (3.5, -7), (0, -7), (0, -6), (1.3, -6)]
    return spec_text('kind = "fixed"', 1.3, wall + outside)


def reflector_with_guide() -> str:
    guide = [(0, -14), (1.75, -14), (1.75, 0), (1.25, 0), (1.25, -6), (0, -6)]
    antenna = 'kind = "reflector"\ndiameter_mm = 40\nfocal_length_mm = 16'
    return f"{spec_text(antenna, 1.25, guide)}[material]\n{NEARLY_PERFECT}\n"


def solved(program: list, *arguments: object) -> tuple[dict, complex]:
    """The figures that it prints, and the complex S11 among them."""
    command = [sys.executable, *map(str, [*program, *arguments])]
    found = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
    return found, 10 ** (found["s11_db"] / 20) * np.exp(1j * np.radians(found["s11_deg"]))


def compared(path: Path, folder: Path) -> list:
    spec, out = jaxant.load_spec(path), folder / path.stem
    profile, theirs = path.with_name(f"{path.stem}-profile.csv"), path
    if spec.antenna.kind == "reflector":
        outline = np.asarray(unmodulated_part(spec).outline())
        np.savetxt(profile, outline * 1e3, delimiter=",", header="r_mm,z_mm", comments="")
        theirs = path.with_stem(f"{path.stem}-perfect")
        theirs.write_text(path.read_text().replace(NEARLY_PERFECT, 'material = "metal"'))
    given = ["--profile", profile] * profile.exists()
    ours, s11 = solved(["-m", "jaxant", "pattern", "--json"], path, "--out", out, *given)
    _, wanted_s11 = solved([SHARED / "check_fem.py"], theirs, "--out", out / "ngsolve.csv", *given)
    own, other = (
        np.genfromtxt(out / name, delimiter=",", names=True)
        for name in ("pattern.csv", "ngsolve.csv")
    )
    wanted = np.array([10 ** (other[plane] / 20) for plane in PLANES])
    sizes = [np.interp(other["theta_deg"], own["theta_deg"], 10 ** (own[x] / 20)) for x in PLANES]
    return [
        path.stem,
        20 * np.log10(sizes[0][0] / wanted[0, 0]),
        20 * np.log10(np.abs(sizes - wanted).max() / wanted.max()),
        abs(s11 - wanted_s11),
        sum(ours["power"].values()) + abs(s11) ** 2 - 1,
    ]


def main() -> None:
    folder, paths = output_folder(), [SHARED / "cases" / f"{name}.toml" for name in CASES]
    for make in (corrugated_horn, reflector_with_guide):
        paths.append(folder / f"{make.__name__}.toml")
        paths[-1].write_text(make())
    heading = "Case", "Gain over NGSolve's, dB", "Field, dB", "Complex S11", "Power, less 1"
    print_table("Against NGSolve", heading, [compared(path, folder) for path in paths])


if __name__ == "__main__":
    main()
