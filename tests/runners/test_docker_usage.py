"""cgroup v2, which the engine of the other tests may not have."""

import pytest

from tamlink.runners.docker_usage import Usage

REPORT = """\
memory.max {limit}
memory.current 700
cpu.stat usage_usec 1000000
Killed
{peak}
memory.current 5
memory.events oom 3
memory.events oom_kill 1
cpu.stat usage_usec 2500000
0m0.000000s 0m0.000000s
1m1.500000s 0m0.500000s
ended
"""


@pytest.mark.parametrize(
    ("limit", "peak", "expected"),
    [
        ("4096", "memory.peak 999", (1, 2.5, 999)),
        ("4096", "tamlink: cannot open memory.peak: No such file", (1, 2.5, 700)),
        ("max", "memory.peak 999", (None, 62.0, 0)),
    ],
    ids=["its own group", "an older kernel", "someone else's group"],
)
def test_counters_in_any_pieces(limit, peak, expected):
    usage = Usage(4096)
    for byte in REPORT.format(limit=limit, peak=peak).encode():
        usage.read(bytes([byte]))
    assert (usage.kills, usage.cpu_s, usage.peak, usage.words) == (*expected, {"ended"})
