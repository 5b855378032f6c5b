"""Do the parts come back as the yield says? python -m experiments.radar_yield DESIGN [COPIES]

Each copy is solved over its whole band. `jaxant design` writes such a DESIGN for a radar's spec.
"""

import sys

from scipy.stats import binomtest

import jaxant
from experiments.common import print_table


def main(path: str, copies: str = "200") -> None:
    design = jaxant.load_design(path)
    quick, solved = jaxant.tolerance(design), jaxant.tolerance(design, seed=1, solved=int(copies))
    passed, count = solved.confirmation.passed, solved.confirmation.solved
    rows = {
        "The design's own": [design.estimated_yield],
        "jaxant tolerance": [quick.share, *quick.interval],
        f"{count} solved copies": [passed / count, *binomtest(passed, count).proportion_ci()],
    }
    cells = [[name, *(f"{x:.1%}" for x in row), "", ""][:4] for name, row in rows.items()]
    print_table("The yield", ["By", "Yield", "Its 95 % interval: from", "To"], cells)


if __name__ == "__main__":
    main(*sys.argv[1:])
