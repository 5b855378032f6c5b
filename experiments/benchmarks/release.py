"""The working tree beside the last release."""

import statistics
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
        # One process can run a third slower than its twin for its whole life, so each has three.
        builds = {"now": work, RELEASE: Released(work)}
        entries = {f"{name} {n}": build for n in (1, 2, 3) for name, build in builds.items()}
        seconds = [timing.seconds for timing in compare(title, entries, turns=5)]
        ratio = statistics.median(seconds[::2]) / statistics.median(seconds[1::2])
        results.append(target("time over the release's", ratio, at_most=1.1))
    return results
