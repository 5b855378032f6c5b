"""Small parts are padded to a few sizes, so that the tests share compilations.

Padding slows each solution, so the slow tests, which make many, have less where they can.
"""

import operator

from jaxant.radiation.fem import method as fem
from jaxant.radiation.moments import method as moments

QUICK = [(1024, 128, 256, 15, 7)]
SLOW = [(384, 128, 192, 11, 5), (384, 128, 192, 11, 6), (1024, 128, 256, 15, 9)]
_rounded_up = fem.FiniteElements.rounded_up


def pad_to(sizes):
    """A round lens takes the first of these sizes that holds it. With none, nothing is padded."""

    def rounded_up(method):
        method = _rounded_up(method)
        if not (sizes and method.element.has_axis):
            return method
        holding = (x for x in sizes if all(map(operator.le, method.sizes, x)))
        return method.padded_to(fem.GridSizes(*next(holding, sizes[0]), 0))

    fem.FiniteElements.rounded_up, fem._LEAST = rounded_up, fem.GridSizes(0, 0, 0, 0, 0, 0)
    moments._LEAST = moments.MeshSizes(1024, 128, 40) if sizes else moments.MeshSizes(0, 0, 0)
