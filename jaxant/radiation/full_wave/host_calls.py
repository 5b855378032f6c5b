"""The solver on the host, as a function that JAX can differentiate in either mode and batch."""

import functools
import threading
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from jaxant.antenna.feed_changes import check_feed
from jaxant.antenna.modulation import Shaping
from jaxant.antenna.pose import Pose
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.full_wave.body_solver import BodySolver, SolvedBody
from jaxant.radiation.full_wave.solved_orders import SolvedOrders

_DIRECTIONS_AT_ONCE = 64

Solved = SolvedBody | SolvedOrders


class HostField:
    """From a profile to [2, 2, angles]: the field's real and imaginary parts in both planes.

    With the feed's `pose`, `theta` is unit vectors [planes, angles, 3], for any number of planes.
    It keeps the factors of the last batch of profiles, so that their derivatives need no others.
    A profile that is refused gives NaN, since an exception cannot pass through compiled code.
    """

    def __init__(
        self, solver: BodySolver, theta: np.ndarray, ratio: float, pose: Pose | None = None
    ) -> None:
        self._solver, self._theta, self._ratio, self._pose = solver, theta, ratio, pose
        self._kept: dict[bytes, Solved | None] = {}
        self._lock, self.shape = (
            threading.Lock(),
            (2, *(theta.shape[:2] if pose else (2, len(theta)))),
        )

    def __call__(self, points: Array, added_taper_db: Scalar | None = None) -> jax.Array:
        # The feed travels as a last row: its added taper, and whether it has one.
        feed = [0.0, 0.0] if added_taper_db is None else [added_taper_db, 1.0]
        return _field(self, jnp.concatenate([points, jnp.array([feed], points.dtype)]))

    def release(self) -> None:
        """JAX's caches keep this object for good, but need not keep its memory."""
        self._kept = {}
        self._solver.release()

    def values(self, points: np.ndarray) -> np.ndarray:
        def value(solved: Solved, *_: Any) -> np.ndarray:
            return _parts(solved.pattern(self._theta)[None])

        return self._for_each(value, points, points, self.shape)

    def slopes(self, points: np.ndarray, moves: np.ndarray) -> np.ndarray:
        def slopes(solved: Solved, moves: np.ndarray, has_taper: bool) -> np.ndarray:
            by_taper = solved.taper_slope(self._theta) if has_taper else 0.0
            return _parts(solved.slopes(moves[:, :-1], self._theta) + moves[:, -1:, :1] * by_taper)

        return self._for_each(slopes, points, moves, self.shape)

    def gradients(self, points: np.ndarray, parts: np.ndarray) -> np.ndarray:
        def gradients(solved: Solved, parts: np.ndarray, has_taper: bool) -> np.ndarray:
            weights = parts[:, 0] - 1j * parts[:, 1]
            found = np.pad(solved.gradients(weights, self._theta), ((0, 0), (0, 1), (0, 0)))
            if has_taper:
                found[:, -1, 0] = (weights * solved.taper_slope(self._theta)).real.sum(axis=(1, 2))
            return found

        return self._for_each(gradients, points, parts, points.shape[-2:])

    def _for_each(
        self,
        function: Callable[[Solved, np.ndarray, bool], np.ndarray],
        points: np.ndarray,
        inputs: np.ndarray,
        shape: tuple[int, ...],
    ) -> np.ndarray:
        """Both arrays have as many leading axes, which broadcast."""
        axes, dtype = points.ndim - 2, points.dtype
        batch = np.broadcast_shapes(points.shape[:axes], inputs.shape[:axes])
        profiles = np.asarray(points, float).reshape(-1, *points.shape[axes:])
        owners = np.broadcast_to(np.arange(len(profiles)).reshape(points.shape[:axes]), batch)
        inputs = np.broadcast_to(np.asarray(inputs, float), batch + inputs.shape[axes:])
        inputs = inputs.reshape(-1, *inputs.shape[axes:])
        results, keys = (
            np.full((len(inputs), *shape), np.nan),
            [each.tobytes() for each in profiles],
        )

        def fill(number: int) -> None:
            solved = kept[keys[number]] if keys[number] in kept else self._solved(profiles[number])
            if number < room:
                kept[keys[number]] = solved
            if solved:
                rows = np.flatnonzero(owners == number)
                for some in np.array_split(rows, -(-len(rows) // _DIRECTIONS_AT_ONCE)):
                    results[some] = function(solved, inputs[some], bool(profiles[number, -1, 1]))

        with self._lock:
            kept = self._kept = {key: self._kept[key] for key in keys if key in self._kept}
            # The orders of one profile already run side by side.
            room = 1 if self._pose else self._solver.room_for(profiles[0, :-1], self._ratio)
            list(in_parallel(fill, range(len(profiles)), room))
        return results.reshape(batch + shape).astype(dtype)

    def _solved(self, profile: np.ndarray) -> Solved | None:
        try:
            added_taper_db = float(profile[-1, 0])
            check_feed(self._solver.antenna, Shaping(added_taper_db=added_taper_db))
            if self._pose:
                return SolvedOrders(
                    self._solver, profile[:-1], self._ratio, self._pose, added_taper_db
                )
            return self._solver.solve(profile[:-1], self._ratio, added_taper_db)
        except InputError:
            return None


def _parts(field: np.ndarray) -> np.ndarray:
    return np.stack([field.real, field.imag], axis=1)


def _on_host(function: Callable[..., np.ndarray], shape: tuple[int, ...], *arrays: Any) -> Any:
    result = jax.ShapeDtypeStruct(shape, arrays[0].dtype)
    return jax.pure_callback(function, result, *arrays, vmap_method="expand_dims")


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _field(host: HostField, points: Array) -> jax.Array:
    return _on_host(host.values, host.shape, points)


@_field.defjvp
def _field_and_slope(host: HostField, primals: Any, tangents: Any) -> tuple[jax.Array, jax.Array]:
    return _field(host, *primals), _slope.bind(*primals, *tangents, host=host, is_transposed=False)


# A callback cannot be transposed, so the linear map is a primitive that knows its own transpose.
_slope = Primitive("full_wave_slope")


def _shape(points: Any, inputs: Any, *, host: HostField, is_transposed: bool) -> Any:
    axes = points.ndim - 2
    batch = np.broadcast_shapes(points.shape[:axes], inputs.shape[:axes])
    shape = points.shape[axes:] if is_transposed else host.shape
    return jax.core.ShapedArray(batch + shape, points.dtype)


def _applied(points: Any, inputs: Any, *, host: HostField, is_transposed: bool) -> jax.Array:
    shape = _shape(points, inputs, host=host, is_transposed=is_transposed).shape
    return _on_host(host.gradients if is_transposed else host.slopes, shape, points, inputs)


def _transposed(
    outputs: Any, points: Any, inputs: Any, *, host: HostField, is_transposed: bool
) -> Any:
    outputs = ad.instantiate_zeros(outputs)
    result = _slope.bind(points, outputs, host=host, is_transposed=not is_transposed)
    broadcast = tuple(axis for axis in range(points.ndim - 2) if inputs.aval.shape[axis] == 1)
    return None, result.sum(axis=broadcast, keepdims=True)


def _batched(arrays: Any, axes: Any, **settings: Any) -> tuple[jax.Array, int]:
    pairs = zip(arrays, axes, strict=True)
    leading = (each[None] if axis is None else jnp.moveaxis(each, axis, 0) for each, axis in pairs)
    return _slope.bind(*leading, **settings), 0


def _second_derivative(*_: Any, **__: Any) -> None:
    raise InputError("has first derivatives only", "the full-wave model")


_slope.def_impl(_applied)
_slope.def_abstract_eval(_shape)
mlir.register_lowering(_slope, mlir.lower_fun(_applied, multiple_results=False))
ad.primitive_transposes[_slope] = _transposed
ad.primitive_jvps[_slope] = _second_derivative
batching.primitive_batchers[_slope] = _batched
