"""Short names for what a design's file holds."""

import hashlib
import json
from typing import Any

import numpy as np

from jaxant.antenna.modulation import shaping_values
from jaxant.antenna.part import Part
from jaxant.files.spec_file import spec_to_tables
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.spec import Spec


def design_digest(design: Design) -> str:
    return part_digest(design.spec, part_of(design))


def part_digest(spec: Spec, part: Part) -> str:
    """A hash of the spec and the part. Single precision hides the rounding of a file's units."""
    values = vars(part.rings) | shaping_values(part.shaping)
    values |= {"flat_face": part.flat_face, "feed_places": part.feed_places}
    rounded = {
        name: hashlib.sha256((np.asarray(each, np.float32) + 0).tobytes()).hexdigest()
        for name, each in values.items()
        if each is not None
    }
    return content_digest(spec_to_tables(spec), rounded)[:12]


def content_digest(*content: Any) -> str:
    """A hash of JSON values, however an editor spells their numbers and words."""
    values = json.loads(json.dumps(content).lower().replace(" ", ""), parse_int=float)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:20]
