"""The solved patterns that a design's file keeps, so that opening it solves nothing."""

import base64
import contextlib
import zlib
from typing import Any

import numpy as np

from jaxant.antenna.part import Part
from jaxant.radiation.model import Model
from jaxant.synthesis.result import Design

# Raise it when a model is corrected, and older files are solved again.
_REVISION = 2
_MOST_BYTES = 10**7  # of one pattern


def packed_patterns(design: Design) -> dict[str, Any] | None:
    """Pack each pattern's frequency ratio and `Pattern.stored` as float64, in zlib and base64."""
    packed: dict[str, Any] = {}
    for name, planes in (("design", design.planes), ("unmodulated", design.unmodulated_planes)):
        for pattern in planes.band if planes else ():
            if (stored := pattern.stored()) is not None:
                numbers = zlib.compress(np.r_[pattern.ratio, stored].astype("<f8").tobytes())
                packed.setdefault(name, []).append(base64.b64encode(numbers).decode())
    return {"revision": _REVISION, **packed} if packed else None


def recall_patterns(model: Model, part: Part, packed: Any) -> None:
    """Whatever is damaged is passed over, and so is solved again."""
    if not isinstance(packed, dict):
        return
    # Revision 1 had a grid for each frequency, and a blockage that ignored the feed's efficiency.
    is_old = packed.get("revision") == 1 and not part.antenna.blockage
    if not (is_old or packed.get("revision") == _REVISION):
        return
    for name, solid in (("design", part), ("unmodulated", part.unmodulated)):
        with contextlib.suppress(KeyError, TypeError, ValueError, IndexError, zlib.error):
            for text in packed[name]:
                stream = zlib.decompressobj()
                numbers = np.frombuffer(
                    stream.decompress(base64.b64decode(text), _MOST_BYTES), "<f8"
                )
                is_whole = stream.eof and len(numbers) > 6 and np.isfinite(numbers).all()
                if is_whole and (numbers[0] == 1 or not is_old):
                    model.recall(solid, float(numbers[0]), numbers[1:].astype(float))
