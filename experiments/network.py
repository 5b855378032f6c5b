"""Can a network, trained through the layer, go straight from a sidelobe level to a modulation?"""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
from matplotlib.figure import Figure

import jaxant
from experiments.common import HORN_LENS, print_table, save

SPAN, LEVELS_DB, STEPS, BATCH = np.radians([1, 5]), (-34, -26), 4000, 8


class Designer(eqx.Module):
    network: eqx.nn.MLP
    rings: int = eqx.field(static=True)

    def __call__(self, level_db: jax.Array) -> jaxant.Modulation:
        outputs = self.network(jnp.atleast_1d((level_db - np.mean(LEVELS_DB)) / 4))
        # Zero is a stationary point, so the network starts from offsets of alternating sign.
        offsets = outputs[: self.rings] + 0.3 * (-1.0) ** np.arange(self.rings)
        return jaxant.Modulation(offsets, 2.5e-3 * jnp.tanh(outputs[self.rings :]))


def train() -> Designer:
    layer = jaxant.FarField(HORN_LENS, np.r_[0, np.linspace(*SPAN, 120)], accuracy=1e-5, detuning=0)
    rings, perfect = len(layer.init().offsets), jnp.abs(layer(layer.init())[0]) ** 2
    model = Designer(eqx.nn.MLP(1, 2 * rings - 1, 48, 2, jax.nn.gelu, key=jax.random.key(0)), rings)
    optimizer = optax.chain(
        optax.clip_by_global_norm(1.0), optax.adam(optax.cosine_decay_schedule(4e-3, STEPS))
    )

    def cost(model: Designer, levels_db: jax.Array, penalty: jax.Array) -> jax.Array:
        fields = jax.vmap(lambda level: layer(model(level)))(levels_db)
        power_db = 10 * jnp.log10((fields.real**2 + fields.imag**2) / perfect + 1e-9)
        excess = jax.nn.relu(power_db[:, 1:] - power_db[:, :1] - levels_db[:, None])
        return -power_db[:, 0].mean() + penalty * (excess**2).sum(axis=1).mean()

    @eqx.filter_jit
    def step(model: Designer, state: optax.OptState, number: jax.Array) -> tuple:
        levels = jax.random.uniform(jax.random.key(number), (BATCH,), float, *LEVELS_DB)
        gradient = eqx.filter_grad(cost)(model, levels, 0.01 * 50 ** (number / STEPS))
        updates, state = optimizer.update(gradient, state)
        return eqx.apply_updates(model, updates), state

    state = optimizer.init(eqx.filter(model, eqx.is_array))
    for number in range(STEPS):
        model, state = step(model, state, jnp.asarray(number))
    return model


if __name__ == "__main__":
    model, rows = train(), []
    for level in np.arange(-26.5, -34, -1.0):
        spec = jaxant.Spec(
            antenna=HORN_LENS, goal=jaxant.Goal(mask=[(angle, level) for angle in SPAN])
        )
        design = jaxant.analyse(spec, model(jnp.asarray(level)))
        rows.append(
            [
                level,
                level + design.compliance.worst_excess_db,
                design.metrics.loss_db,
                design.bound_db,
            ]
        )
    heading = ["Asked, dB", "Reached, dB", "Loss, dB", "Bound, dB"]
    print_table("The network's designs", heading, np.round(rows, 2))
    asked, reached, loss, bound = np.array(rows).T
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(asked, reached, "o", asked, asked, "k:")
    left.set(xlabel="Level asked (dB)", ylabel="Level reached (dB)")
    right.plot(asked, loss, "o", label="network")
    right.plot(asked, bound, "k-", label="bound")
    right.set(xlabel="Level asked (dB)", ylabel="Gain loss (dB)")
    right.legend(frameon=False)
    save(figure, "network")
