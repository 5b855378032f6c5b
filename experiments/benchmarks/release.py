"""The working tree beside the last release."""

from functools import partial

from experiments.benchmarks.grating_peers import HUGE, SMALL
from experiments.benchmarks.harness import RELEASE, Released, compare, target
from experiments.benchmarks.round_peers import LARGE, NEAR, WIDE
from experiments.benchmarks.workloads import jaxant_gradient, jaxant_value


def layer() -> list[bool]:
    lenses = {"126 rings to 90°": WIDE, "126 rings to 5°": NEAR, "1,255 rings": LARGE}
    loads = lenses | {"1,000 cells": SMALL, "10⁶ cells": HUGE}
    works = {f"{name}, value": partial(jaxant_value, load) for name, load in loads.items()}
    works |= {f"{name}, gradient": partial(jaxant_gradient, load) for name, load in lenses.items()}
    results = []
    for title, work in works.items():
        now, then = compare(title, {"now": work, RELEASE: Released(work)}, turns=12)
        results.append(target("time over the release's", now.seconds / then.seconds, at_most=1.1))
    return results
