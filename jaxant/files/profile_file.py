"""`profile.csv`: a body's half cross-section."""

import numpy as np

from jaxant.antenna.profile import checked_profile
from jaxant.errors import InputError
from jaxant.files.spec_keys import MM
from jaxant.files.table_file import find_table, numbered_lines
from jaxant.files.text import FilePath, blaming, read_text

MAX_PROFILE_MEGABYTES = 2
_COLUMNS = r"(r|radius) ?mm", r"z ?mm"


def load_profile(path: FilePath) -> np.ndarray:
    """[points, 2]: r and z, in metres."""
    with blaming(path):
        table = find_table(numbered_lines(read_text(path, MAX_PROFILE_MEGABYTES)), *_COLUMNS)
        if table is None:
            raise InputError("has no header row that names the columns r_mm and z_mm")
        columns = table.numbers([table.column(each) or 0 for each in _COLUMNS])[1]
        try:
            return checked_profile(columns.T * MM)
        except InputError as error:
            raise InputError(error.reason) from None
