"""The design problem as residuals, and its augmented Lagrangian, in NumPy or in JAX.

With z = F(θ)/F(0), every ceiling is a disc, |z| ≤ level, at each frequency, plane and beam. The
distance to a disc is smooth even at a null, which |z| and decibels are not. Tolerances shrink the
discs. A cap on loss, the weakest beam and each beam's direction are scalar inequalities.

One auxiliary variable follows the part's own. It is the rise (nepers) of the ceilings where the aim
is to lower them, and otherwise the loss of the weakest beam.
"""

import dataclasses
from typing import Any, NamedTuple

from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static

# Of the objective, the weakest beam has this share, and the mean of all beams the rest.
_WEAKEST_SHARE = 0.9
# A neper of loss, or a lobe of pointing error, weighs as much as so many nepers of a sidelobe.
_SCALAR_WEIGHT = 10.0


class Covariance(NamedTuple):
    """The second moments of the error e that tolerances cause in z: E|e|², and E(e²)."""

    power: Array
    real: Array
    imaginary: Array


class Fields(NamedTuple):
    """What a model gives. In NumPy, each member may have leading axes for a batch."""

    real: Array  # [frequencies, planes, 1 + samples] over a perfect screen's; boresight is first
    imaginary: Array
    merit: Array  # the user's, scaled
    pointing_errors: Array  # [beams], in lobes
    covariance: Covariance | None = None


class Residuals(NamedTuple):
    """Minimise `objective` while |real + j·imaginary| ≤ radius and excess ≤ 0. All are weighted."""

    objective: Array
    real: Array
    imaginary: Array
    radius: Array
    excess: Array
    violation: Array  # the worst, as a share of its limit
    loss: Array  # nepers, of the weakest beam at the design frequency


class Multipliers(NamedTuple):
    """The Lagrange multiplier of each residual, over the penalty."""

    real: Array
    imaginary: Array
    excess: Array


class Report(NamedTuple):
    """How a start stands. `value` is its Lagrangian, and `multipliers` their next estimate."""

    value: Any
    objective: Any
    violation: Any
    loss: Any
    multipliers: Multipliers


@pytree
class Problem:
    """What the residuals need besides the fields. The first four members are [1, 1, samples]."""

    weight: Array
    floor: Array
    absolute: Array  # against a perfect screen's boresight, not the pattern's own
    movable: Array  # one where the level follows the auxiliary variable, or else zero
    loss_cap: Scalar  # nepers
    loss_weight: Scalar  # in the objective, as is the next
    ceiling_weight: Scalar
    deviations: Scalar  # each sample keeps its mask by so many standard deviations of its error
    beams: int = static()
    caps_mean: bool = static()  # over the band, and not the loss at the design frequency
    # The first so many give the mean loss. Any others are held only for their limits.
    frequencies: int | None = dataclasses.field(default=None, metadata={"static": True})

    def judged(self, real: Array, imaginary: Array) -> tuple[Array, Array, Array]:
        """Both parts of z, and the power at boresight. A phase that all share drops out."""
        real0, imaginary0 = real[..., :1], imaginary[..., :1]
        power = real0**2 + imaginary0**2 + 1e-12
        scale = namespace(real).where(self.absolute, power**-0.5, 1 / power)
        real, imaginary = real[..., 1:] * scale, imaginary[..., 1:] * scale
        return real * real0 + imaginary * imaginary0, imaginary * real0 - real * imaginary0, power

    def residuals(self, fields: Fields, auxiliary: Array, levels: Array) -> Residuals:
        """`levels` are the masks' amplitudes, [frequencies, 1, samples]."""
        xp = namespace(fields.real)
        real, imaginary, power, radius, over = self._discs(fields, auxiliary, levels)
        over = over.max((-3, -2, -1), initial=0)

        losses = -xp.log(power).reshape(*power.shape[:-2], self.beams, -1).mean(axis=-1) / 2
        in_band, at_design = losses[..., : self.frequencies, :].mean(axis=-2), losses[..., 0, :]
        over_cap = (in_band if self.caps_mean else at_design) - self.loss_cap
        loss, excess = in_band.mean(axis=-1), [over_cap, fields.pointing_errors]
        excess.append(-fields.pointing_errors)
        if self.beams > 1:
            loss = loss + _WEAKEST_SHARE * (auxiliary - loss)
            excess.append((in_band - auxiliary[..., None]) * self.loss_weight)
        shares = over[..., None], 2 * over_cap, xp.abs(fields.pointing_errors) / 10
        return Residuals(
            self.loss_weight * loss + self.ceiling_weight * auxiliary + fields.merit,
            self.weight * xp.where(self.floor, 1.0, real),
            self.weight * xp.where(self.floor, 0.0, imaginary),
            self.weight * radius,
            _SCALAR_WEIGHT * xp.concatenate(excess, axis=-1),
            xp.concatenate(shares, axis=-1).max(axis=-1),
            at_design.max(axis=-1),
        )

    def shares_over(self, fields: Fields, auxiliary: Array, levels: Array) -> Array:
        """[frequencies, planes, samples]: by what share of its level each limit is broken."""
        return self._discs(fields, auxiliary, levels)[-1]

    def _discs(self, fields: Fields, auxiliary: Array, levels: Array) -> tuple[Array, ...]:
        """What `judged` gives, with each disc's radius and the `shares_over`."""
        xp, (real, imaginary, power) = namespace(fields.real), self.judged(*fields[:2])
        size = xp.sqrt(real**2 + imaginary**2 + 1e-20)
        levels = levels * xp.exp(auxiliary[..., None, None, None] * self.movable)
        # A floor is a disc too: a fixed point, within a radius that grows with the field.
        radius = xp.where(self.floor, 1 + size - levels, levels)
        if fields.covariance:
            radius = radius + size - self._farthest(real, imaginary, fields.covariance)
        return real, imaginary, power, radius, (xp.where(self.floor, 1.0, size) - radius) / levels

    def _farthest(self, real: Array, imaginary: Array, errors: Covariance) -> Array:
        """The largest |z + e| on the ellipse of errors. It is exact for a circle or a line, and
        otherwise errs on the safe side."""
        xp, square = namespace(real), real**2 + imaginary**2 + 1e-20
        major = (errors.power + xp.hypot(errors.real, errors.imaginary)) / 2
        skew = errors.real * (real**2 - imaginary**2) + 2 * errors.imaginary * real * imaginary
        radial = xp.sqrt((1.001 * errors.power * square + skew) / 2 + 1e-30)
        return xp.sqrt(square + 2 * self.deviations * radial + self.deviations**2 * major)


def lagrangian(residuals: Residuals, held: Multipliers, penalty: Scalar) -> Report:
    """objective + penalty/2 · Σ (distance²(residual + multiplier, allowed set) − multiplier²)"""
    xp = namespace(residuals.real)
    real, imaginary = residuals.real + held.real, residuals.imaginary + held.imaginary
    size = xp.sqrt(real**2 + imaginary**2 + 1e-20)
    outside = xp.maximum(size - residuals.radius, 0)
    beyond = xp.maximum(residuals.excess + held.excess, 0)
    squares = (outside**2).sum() + (beyond**2).sum() - sum((each**2).sum() for each in held)
    multipliers = Multipliers(outside / size * real, outside / size * imaginary, beyond)
    value = residuals.objective + penalty / 2 * squares
    return Report(value, residuals.objective, residuals.violation, residuals.loss, multipliers)
