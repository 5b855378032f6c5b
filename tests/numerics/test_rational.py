import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jaxant.numerics.rational import RationalFit


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_a_sum_of_poles_is_recovered_from_one_more_value_than_it_has_poles(seed, count):
    random = np.random.default_rng(seed)
    poles = np.linspace(0.97, 1.03, count) + 1j * 10 ** random.uniform(-4, -2, count)
    residues = random.normal(size=(count, 20)) + 1j * random.normal(size=(count, 20))

    def exact(x):
        return 1 / (np.c_[x] - poles) @ residues

    nodes = np.linspace(0.95, 1.05, count + 1) + 1e-3
    fit = RationalFit(nodes, exact(nodes))
    np.testing.assert_allclose(np.sort_complex(fit.poles()), poles, atol=1e-7)
    np.testing.assert_allclose([fit(x) for x in poles.real], exact(poles.real), rtol=1e-3)
    np.testing.assert_allclose(fit(nodes[0]), exact(nodes)[0], rtol=1e-14)
