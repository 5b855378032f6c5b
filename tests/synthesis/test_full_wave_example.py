import pytest

import jaxant
from tests.cases import example


@pytest.mark.slow
def test_the_example_meets_its_goal_only_once_refined():
    design = jaxant.design(example("full-wave"), model="full-wave")
    assert design.goal_met
    assert design.unmodulated_compliance.worst_excess_db > 2
