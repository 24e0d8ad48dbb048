"""Limits on memory: a clear error or a result, never an abort."""

import math
import os
import resource
import sys
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest

import thermal_cycling as tc
from helpers import tight_memory
from helpers.families import assert_same, glass, tour
from helpers.processes import python
from thermal_cycling._run import memory_budget
from thermal_cycling._storage import container
from thermal_cycling._system import memory

MB = 10**6
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")


@on_linux
@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize(("size", "status"), [(100, 2), (6, 0)])
def test_the_command_under_a_ulimit(kind, size, status):
    def limit():
        resource.setrlimit(kind, (400 * MB, 400 * MB))

    command = ["-m", "thermal_cycling", "glass", f"--size={size}", "--max-cycles=9", "--threads=8"]
    process = python(*command, preexec_fn=limit)
    assert process.returncode == status
    assert ("1,000,000 sites would need" in process.stderr) == (status == 2)


@on_linux
@pytest.mark.parametrize(
    ("case", "way"),
    [
        *((case, "alone") for case in tight_memory.CASES),
        *((case, "threads") for case in ("tour", "sparse", "glass")),
        ("tour", "archive"),
        ("sparse", "batch"),
        ("open", "data"),
    ],
)
def test_the_estimates_cover_what_the_core_allocates(case, way):
    process = python(tight_memory.__file__, case, way)
    assert process.returncode == 0, process.stderr


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Lays out the files of /proc and of the cgroups."""
    monkeypatch.setattr(memory, "PROC", tmp_path)

    def lay_out(files):
        files = {"meminfo": "MemTotal: 9000000 kB\nMemAvailable:   4000000 kB\n", **files}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(str(text).format(tmp_path))

    return lay_out


NESTED_V2 = {
    "self/cgroup": "0::/slurm/job_7/step_0\n",
    "self/mountinfo": "30 23 0:26 / {}/v2 rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n",
    "v2/slurm/job_7/step_0/memory.max": "max\n",
    "v2/slurm/job_7/step_0/memory.current": 100 * MB,
    "v2/slurm/job_7/memory.max": 400 * MB,
    "v2/slurm/job_7/memory.current": 350 * MB,
    "v2/slurm/job_7/memory.stat": f"anon 1\ninactive_file {150 * MB}\nactive_file {50 * MB}\n",
    "v2/slurm/memory.max": 3000 * MB,
    "v2/slurm/memory.current": 1000 * MB,
}
NESTED_V1 = {
    "self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7\n0::/\n",
    "self/mountinfo": "33 32 0:30 / {0}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "36 32 0:33 / {0}/v1 rw - cgroup cgroup rw,memory\n",
    "v1/slurm/job_7/memory.limit_in_bytes": 9223372036854771712,
    "v1/slurm/job_7/memory.usage_in_bytes": 100 * MB,
    "v1/slurm/memory.limit_in_bytes": 400 * MB,
    "v1/slurm/memory.usage_in_bytes": 200 * MB,
    "v1/slurm/memory.stat": f"inactive_file 0\ntotal_inactive_file {50 * MB}\n",
}
CONTAINER_V1 = {
    "self/cgroup": "4:memory:/docker/ab12\n",
    "self/mountinfo": "36 32 0:33 /docker/ab12 {}/v1 ro - cgroup cgroup rw,memory\n",
    "v1/memory.limit_in_bytes": 9223372036854771712,
    "v1/memory.usage_in_bytes": 50 * MB,
    "v1/memory.stat": f"hierarchical_memory_limit {300 * MB}\n",
}


@pytest.mark.parametrize("files", [NESTED_V2, NESTED_V1, CONTAINER_V1], ids=["2", "1", "container"])
def test_a_jobs_cgroup_counts_with_what_is_in_use(files, system):
    system(files)
    with pytest.raises(MemoryError, match=r"sites would need .* 250 MB are available"):
        tc.CoulombGlass.random((100, 100, 100))


@on_linux
def test_the_machine_counts_with_what_is_in_use(system):
    system({"meminfo": "MemTotal: 9000000 kB\nMemAvailable:  300000 kB\nSwapFree: 1000 kB\n"})
    assert memory.spare_memory(math.inf) == 301_000 * 1024


def test_on_macos_all_memory_counts(system, monkeypatch):
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="darwin"))
    assert memory.spare_memory(math.inf) == os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def test_on_windows_the_available_memory_counts(system, monkeypatch):
    machine = SimpleNamespace(total=8000 * MB, available=250 * MB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(MemoryError, match="250 MB are available"):
        tc.CoulombGlass.random((100, 100, 100))


def test_threads_that_do_not_fit_are_left_out(monkeypatch):
    options = {"seed": 1, "max_cycles": 50, "threads": 64, "archive_size": 1}
    expected = tc.solve(glass(), **options)
    monkeypatch.setattr(memory_budget, "spare_memory", lambda _: 10 * MB)
    with pytest.warns(RuntimeWarning, match=r"only \d of 64 threads"):
        assert_same(tc.solve(glass(), **options), expected)
    monkeypatch.setattr(memory_budget, "spare_memory", lambda _: 0)
    for method in (tc.solve, tc.anneal, tc.multistart, lambda problem: tc.solve_many([problem])):
        with pytest.raises(MemoryError, match="the search would need"):
            method(glass())


def test_the_default_archive_stays_within_the_memory(monkeypatch, tmp_path):
    def archive(name):
        tc.solve(problem, seed=1, max_cycles=3000, threads=1, checkpoint=tmp_path / name)
        return len(container.read(tmp_path / name)["searches"][0]["archive"])

    problem = tour()
    assert archive("free") > 10
    needed = sum(
        memory_budget.run_footprint(problem, {"searches": 1, "archive_size": None, "keep": None})
    )
    room = 5.5 * 3 * 16 * len(problem) / memory_budget.ARCHIVE_SHARE
    monkeypatch.setattr(
        memory_budget, "spare_memory", lambda _: needed + memory_budget.CORE_STACK + room
    )
    assert archive("tight") == 5


@on_linux
def test_a_file_that_does_not_fit_is_not_called_damaged(system, tmp_path):
    result = tc.solve(tc.Ising({(0, 10**5): 1}), max_cycles=0)
    replace(result, archive=result.archive[:1] * 20).save(path := tmp_path / "result")
    system({"meminfo": "MemAvailable: 1000 kB\n"})
    with pytest.raises(MemoryError, match=r"reading .*result would need"):
        tc.load(path)
