"""Many designs at once: rounds of like shape are stacked under vmap and sharded over devices."""

from __future__ import annotations

import contextlib
import functools
import queue
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxant.numerics.arrays import stacked
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.registry import MODELS, Solver
from jaxant.synthesis.evaluation.checking import try_check
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.search.compiled_rounds import take_round
from jaxant.synthesis.search.designer import Designer
from jaxant.synthesis.search.rounds import Search
from jaxant.synthesis.spec import Spec

# Designs on each device at once, and the parameters that they, and all that wait, may hold.
_PER_DEVICE = {"cpu": 2}
_PER_ACCELERATOR = 16
_PARAMETERS = {"cpu": 4_000}
_ACCELERATOR_PARAMETERS = 2_000_000
_WAITING_PARAMETERS = 500_000

Outcome = tuple[int, Design | Exception, float]  # with the seconds that it took


@dataclass
class _Job:
    number: int
    designer: Designer
    rounds: Search
    request: Any
    seconds: float  # so far, with its share of each batch

    @functools.cached_property
    def shape(self) -> Hashable:
        leaves, structure = jax.tree.flatten(self.request)
        return structure, tuple(np.shape(leaf) for leaf in leaves)


def design_all(
    specs: Iterable[tuple[int, Spec]], options: Options, on_round: Callable[[], None]
) -> Iterator[Outcome]:
    """Yield each numbered spec's design, or the error that stopped it, as it finishes.

    A design's place in its device's batch depends on its number alone, so its rounding, and with
    it the result, does not depend on the number of devices or on what else is running.
    """
    mesh = jax.sharding.Mesh(np.array(jax.local_devices()), ("designs",))
    capacity = 3 * mesh.size * _PER_DEVICE.get(jax.default_backend(), _PER_ACCELERATOR)
    specs, waiting = list(specs), list[_Job]()
    costly = {number: spec for number, spec in specs if _is_costly(spec, options)}
    yield from _one_to_a_device(costly, options, on_round)
    specs = iter([item for item in specs if item[0] not in costly])

    def advance(number: int, job: _Job | Spec, answer: Any, seconds: float) -> list[Outcome]:
        began = time.monotonic() - seconds
        try:
            designer = job.designer if isinstance(job, _Job) else Designer(job, options)
            rounds = job.rounds if isinstance(job, _Job) else designer.rounds(lambda _: None)
            with contextlib.suppress(StopIteration):
                request = rounds.send(answer)
                waiting.append(_Job(number, designer, rounds, request, time.monotonic() - began))
                return []
            design = try_check(designer.result(), np.inf) if options.check else designer.result()
        except Exception as error:  # One point's failure must not stop the others.
            return [(number, error, time.monotonic() - began)]
        return [(number, design, time.monotonic() - began)]

    while True:
        while len(waiting) < capacity and _held(waiting) < _WAITING_PARAMETERS * mesh.size:
            if (item := next(specs, None)) is None:
                break
            yield from advance(*item, None, 0.0)
            on_round()
        if not waiting:
            return
        places = _fullest_batch(waiting, mesh.size)
        jobs = [job for job in places if job]
        waiting[:] = [job for job in waiting if not any(job is each for each in jobs)]
        began = time.monotonic()
        try:
            answers = _run(mesh, [(job or jobs[0]).request for job in places])
        except jax.errors.JaxRuntimeError as error:
            yield from ((job.number, error, job.seconds) for job in jobs)
            continue
        share = (time.monotonic() - began) / len(jobs)
        for job, answer in zip(places, answers, strict=True):
            if job:
                yield from advance(job.number, job, answer, job.seconds + share)
        on_round()


def _is_costly(spec: Spec, options: Options) -> bool:
    return MODELS[Solver(model=options.model or spec.solver.model).model].is_costly


def _one_to_a_device(
    specs: dict[int, Spec], options: Options, on_round: Callable[[], None]
) -> Iterator[Outcome]:
    """A costly design fills a device by itself. With one device, it has all of the cores."""
    free: queue.SimpleQueue[Any] = queue.SimpleQueue()
    for device in jax.local_devices():
        free.put(device)

    def design(number: int) -> Outcome:
        device, began = free.get(), time.monotonic()
        try:
            with jax.default_device(device):
                found = Designer(specs[number], options).run(lambda _: on_round())
            return number, found, time.monotonic() - began
        except Exception as error:
            return number, error, time.monotonic() - began
        finally:
            free.put(device)

    return in_parallel(design, specs, jax.local_device_count())


def _held(jobs: list[_Job]) -> int:
    return sum(job.request[1].variables.size for job in jobs)


def _fullest_batch(waiting: list[_Job], devices: int) -> list[_Job | None]:
    shape = Counter(job.shape for job in waiting).most_common(1)[0][0]
    jobs = sorted((job for job in waiting if job.shape == shape), key=lambda job: job.number)
    backend = jax.default_backend()
    fitting = _PARAMETERS.get(backend, _ACCELERATOR_PARAMETERS) // _held(jobs[:1])
    per_device = max(1, min(fitting, _PER_DEVICE.get(backend, _PER_ACCELERATOR)))
    places: list[_Job | None] = [None] * (devices * per_device)
    for job in jobs:
        slots = range(job.number % per_device, len(places), per_device)
        if (place := next((place for place in slots if places[place] is None), None)) is not None:
            places[place] = job
    return places


def _run(mesh: jax.sharding.Mesh, requests: list[Any]) -> list[Any]:
    answers = jax.device_get(_sharded_round(mesh)(*stacked(requests)))
    return [jax.tree.map(lambda leaf, n=n: leaf[n], answers) for n in range(len(requests))]


@functools.cache
def _sharded_round(mesh: jax.sharding.Mesh) -> Callable[..., Any]:
    spec, batched = jax.P("designs"), jax.vmap(take_round)
    sharded = jax.shard_map(batched, mesh=mesh, in_specs=spec, out_specs=spec, check_vma=False)
    return jax.jit(sharded)
