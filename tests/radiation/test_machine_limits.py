import threading

import numpy as np
import pytest

from jaxant.numerics import cgroups, threads
from jaxant.radiation import memory
from jaxant.radiation.full_wave import response
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.synthesis.spec import Spec, unmodulated_part
from tests.cases import small_lens


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Give this process these control groups."""

    def job(membership, files):
        (tmp_path / "own").write_text(membership)
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        forget()

    def forget():
        cgroups.memory_limit.cache_clear()
        cgroups.core_limit.cache_clear()

    monkeypatch.setattr(cgroups, "OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(cgroups, "ROOT", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    yield job
    forget()


VERSION_2 = (
    "0::/slurm/job_7/step_0/task_0\n",
    {
        "slurm/job_7/memory.max": "2000000000\n",
        "slurm/job_7/step_0/memory.max": "max\n",
        "slurm/job_8/memory.max": "1000\n",
        "slurm/cpu.max": "250000 100000\n",
        "slurm/job_7/cpu.max": "max 100000\n",
    },
)
VERSION_1 = (
    "5:cpu,cpuacct:/slurm/job_7\n4:memory:/slurm/job_7/step_0\n1:name=systemd:/other\n",
    {
        "memory/memory.limit_in_bytes": "9223372036854771712\n",
        "memory/slurm/job_7/memory.limit_in_bytes": "2000000000\n",
        "cpu/cpu.cfs_quota_us": "-1\n",
        "cpu/cpu.cfs_period_us": "100000\n",
        "cpu/slurm/job_7/cpu.cfs_quota_us": "125000\n",
        "cpu/slurm/job_7/cpu.cfs_period_us": "50000\n",
    },
)


@pytest.mark.parametrize("groups", [VERSION_1, VERSION_2])
def test_the_limits_of_an_enclosing_group_hold(job, groups):
    job(*groups)
    assert (memory.available_bytes(), threads.free_cores()) == (2e9, 3)


def test_without_limits_all_cores_are_used(job):
    job("0::/\n", {"cpu.max": "max 100000\n"})
    assert threads.free_cores() == 16


@pytest.mark.slow
def test_many_cores_hold_no_more_solutions_than_the_memory_has_room_for(job, monkeypatch):
    antenna = small_lens()
    model, part = FullWaveModel(antenna, 9), unmodulated_part(Spec(antenna=antenna))
    exact = model.pattern(part, 1.01)
    each = model.response(part, 1.0)._method.bytes_needed
    job("0::/\n", {"memory.max": str(int(memory.DESIGN_BYTES + 4 * each))})
    monkeypatch.setattr(response, "MEMORY", memory.MemoryBudget())
    changed, running, counts = threading.Condition(), set(), [0]
    factorised, scatter = model.solver.factorised, response.solved

    def begun(*given):
        with changed:
            running.add(threading.get_ident())
            counts.append(len(running))
            changed.notify_all()
            # The first ones wait for each other, and then give a fourth the time to start.
            if len(counts) <= 4:
                changed.wait_for(lambda: max(counts) >= 3, timeout=60)
                changed.wait_for(lambda: max(counts) > 3, timeout=0.5)
        return factorised(*given)

    def ended(*given):
        found = scatter(*given)
        with changed:
            running.remove(threading.get_ident())
        return found

    monkeypatch.setattr(model.solver, "factorised", begun)
    monkeypatch.setattr(response, "solved", ended)
    solved = model.linearised(part, [1.01] * 12, 1.0, is_coarse=False)
    assert max(counts) == 3
    assert 0 < sum(bool(each._kept) for each in solved._responses) < 12
    np.testing.assert_allclose(solved.patterns[-1].series, exact.series, atol=1e-10)
