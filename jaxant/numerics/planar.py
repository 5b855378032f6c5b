"""Complex matrices as real arrays [..., rows, 2, columns], with the real and imaginary parts apart.

On a CPU, XLA's real products are several times faster than its complex ones.
"""

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array

_WHOLE = 200_000  # With more operations than this, an inverse is found faster by halves.
_SIGNS = np.array([[-1.0], [1.0]])


def planar(matrix: Array) -> jax.Array:
    return jnp.stack([matrix.real, matrix.imag], axis=-2)


def as_complex(matrix: Array) -> jax.Array:
    return jax.lax.complex(matrix[..., 0, :], matrix[..., 1, :])


def transposed(matrix: Array) -> jax.Array:
    return jnp.swapaxes(matrix, -1, -3)


def times_j(matrix: Array) -> jax.Array:
    return jnp.flip(matrix, -2) * _SIGNS


def product(left: Array, right: Array) -> jax.Array:
    """left·right, by one real product, for which the smaller of them is doubled."""
    if left.size < right.size:
        (*batch, rows, _, inner), a, b = left.shape, left[..., 0, :], left[..., 1, :]
        doubled = jnp.stack([jnp.stack(row, axis=-1) for row in ((a, -b), (b, a))], axis=-3)
        result = doubled.reshape(*batch, 2 * rows, -1) @ right.reshape(*batch, 2 * inner, -1)
        return result.reshape(*batch, rows, 2, -1)
    doubled = jnp.concatenate([right, times_j(right)], axis=-3)
    result = jnp.matmul(_flat(left), _flat(doubled))
    return result.reshape(*result.shape[:-1], 2, -1)


def transposed_product(left: Array, right: Array) -> jax.Array:
    """leftᵀ·right, for a `right` of few columns."""
    doubled = jnp.stack([right, times_j(right)], axis=-3)
    *batch, rows, _, columns = left.shape
    result = doubled.reshape(*batch, 2 * rows, -1).mT @ left.reshape(*batch, -1, columns)
    return result.mT.reshape(*batch, columns, 2, -1)


@jax.custom_jvp
def inverse(matrices: jax.Array) -> jax.Array:
    """Invert symmetric matrices [batch, n, 2, n], by Gauss–Jordan elimination without pivoting.

    LAPACK is avoided: on a CPU, two batched calls can wait for each other's threads for good.
    """
    if (size := matrices.shape[-1]) < 20 or len(matrices) * size**3 <= _WHOLE:
        return _by_elimination(matrices)
    low, high = slice(size // 2), slice(size // 2, None)
    first, side = inverse(matrices[:, low, :, low]), matrices[:, low, :, high]
    coupling = -product(first, side)
    second = inverse(matrices[:, high, :, high] + product(transposed(side), coupling))
    corner = product(coupling, second)
    rows = (first + product(corner, transposed(coupling)), corner), (transposed(corner), second)
    return jnp.concatenate([jnp.concatenate(row, axis=-1) for row in rows], axis=1)


@inverse.defjvp
def _inverse_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[jax.Array, jax.Array]:
    result = inverse(*primals)
    return result, -product(result, product(*tangents, result))


def _by_elimination(matrices: jax.Array) -> jax.Array:
    size = matrices.shape[-1]

    def sweep(number: jax.Array, work: jax.Array) -> jax.Array:
        (a, b), is_pivot = jnp.split(work[:, number], 2, axis=1), np.arange(size) == number
        p, q = a[:, number, None], b[:, number, None]
        a, b, kept = jnp.where(is_pivot, -1.0, a), b * ~is_pivot, 0 * a + ~is_pivot
        c, d = (a * p + b * q) / (p * p + q * q), (b * p - a * q) / (p * p + q * q)
        # Without the barrier XLA would find these again for each entry, and not vectorise.
        vectors = jax.lax.optimization_barrier(jnp.concatenate([a, b, -d, c, d, kept, kept], 1))

        def outer(column: int, row: int) -> jax.Array:
            down = vectors[:, column * size : (column + 1) * size, None]
            return down * vectors[:, None, row * size : (row + 2) * size]

        return work * outer(5, 5) - outer(0, 3) - outer(1, 2)

    return -jax.lax.fori_loop(0, size, sweep, _flat(matrices)).reshape(matrices.shape)


def _flat(matrix: Array) -> Array:
    return matrix.reshape(*matrix.shape[:-2], -1)
