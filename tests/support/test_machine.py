"""Limits that a container, Slurm or `ulimit` sets."""

import pytest
from helpers import WEIGHTED, put, shell

from clumpcli.support import machine


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (
            "0::/slurm/job/step",
            {
                "slurm/job/memory.max": "3000000",
                "slurm/job/step/memory.max": "max",
                "slurm/cpu.max": "100000 100000",
            },
        ),
        (
            "4:memory:/slurm/job\n3:cpu,cpuacct:/slurm/job",
            {
                "memory/slurm/memory.limit_in_bytes": "3000000",
                "cpu/slurm/job/cpu.cfs_quota_us": "50000",
                "cpu/slurm/job/cpu.cfs_period_us": "100000",
            },
        ),
    ],
)
def test_the_limits_of_a_nested_cgroup_hold(own, files, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "CGROUP", str(tmp_path))
    monkeypatch.setattr(machine, "OWN_CGROUPS", put("own", own))
    assert (machine.usable_cores.__wrapped__(), machine.usable_memory()) == (1, 3_000_000)


@pytest.mark.slow
def test_a_limit_on_address_space_is_enough_or_is_named():
    command = f"clump {WEIGHTED} --null 3 --seed 1 -s global"
    assert shell(f"ulimit -v 1400000; {command}").stdout == shell(command).stdout != ""
    ran = shell(f"ulimit -v 300000; {command}")
    assert ran.returncode == 2 and "out of memory" in ran.stderr
