"""Formats that are known but not read."""

import re

from jaxant.errors import InputError
from jaxant.files.table_file import Lines

_SEARCHED_LINES = 2000
# What marks each, and what to copy from it.
_FORMATS = {
    "an NEC": (
        r"numerical electromagnetics? code|-[ -]* radiation patterns -|^ *(cm|ce)\b.*\n *gw\b",
        "THETA, PHI and the TOTAL gain under RADIATION PATTERNS in its output",
        "theta_deg,phi_deg,gain_dbi",
    ),
    "an MSI Planet": (
        r"^[ \"]*(horizontal|vertical)[ \t,;]+\d+[ \t,;\"]*$",
        "one cut's angles, and its GAIN less each loss (add 2.15 to a gain in dBd)",
        "theta_deg,gain_dbi",
    ),
    "an NSI": (
        r"^\W*nsi[ -]?(2000|97|mi)\b|filetype: *nsi",
        "the angle, amplitude and phase of one far-field cut",
        "theta_deg,level_db,phase_deg",
    ),
}


def refuse_foreign(lines: Lines) -> None:
    text = "\n".join(text[:200] for _, text in lines[:_SEARCHED_LINES]).lower()
    for name, (mark, content, header) in _FORMATS.items():
        if re.search(mark, text, re.MULTILINE):
            raise InputError(
                f"is {name} file, which jaxant does not read. Put {content} in a plain CSV, under "
                f"the header {header}"
            )
