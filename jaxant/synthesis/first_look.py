"""Where a design by a costlier model starts: from a given design, or from a cheaper model's."""

from dataclasses import replace

from jaxant.antenna.part import Parameters, Part
from jaxant.radiation.registry import Solver
from jaxant.synthesis.assessor import Assessor
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.spec import Spec


def parameters_of(start: Design, part: Part) -> Parameters:
    """Its base is kept only if it was designed for this same unmodulated part."""
    is_same = (start.spec.antenna, start.spec.body) == (part.antenna, part.body)
    thickness = part.base_thickness(part_of(start).relief) if is_same and start.flat_face else None
    return Parameters(start.modulation.offsets, start.modulation.shifts, thickness)


def first_look(assessor: Assessor, seed: int) -> tuple[Spec, Options]:
    """A cap on loss shrinks by what this model's lens loses beyond the cheaper one's."""
    spec, goal, name = assessor.spec, assessor.spec.goal, assessor.model.starts_from
    if goal and goal.max_loss_db:
        cheaper = Assessor(spec, Solver(model=name))
        spare_db = max(goal.max_loss_db - assessor.unmodulated_loss_db, 0.1)
        cap = min(cheaper.unmodulated_loss_db + spare_db, 40)
        # The thin screen's bound may rule out this cap, which the real lens can yet keep.
        capped = cap if cap >= cheaper.bound.loss_db else None
        spec = replace(spec, goal=replace(goal, max_loss_db=capped))
    return spec, Options(seed=seed, model=name)
