"""What a container used, as the kernel counts it: a script for its first process, and its reader.

The engines cannot be asked. They forget the counters when a container ends, and Podman does not
tell when a child is killed for lack of memory.
"""

import re

COUNTERS = r"""
cd /sys/fs/cgroup
if [ -e memory.events ]; then
    files="memory.max memory.peak memory.current memory.events cpu.stat"
else
    files="memory/memory.limit_in_bytes memory/memory.max_usage_in_bytes"
    files="$files memory/memory.usage_in_bytes memory/memory.oom_control cpuacct/cpuacct.usage"
fi
counters() {
    for file in $files; do
        while read -r line; do echo "${file#*/} $line"; done <"$file"
    done
}
"""
# The job's output is all on stdout, which leaves stderr for the counters: cgroup v2's, or v1's.
# It keeps the time limit and the lease itself, in case the process that started it is suspended.
SUPERVISOR = r"""
limit=$1 lease=$2
shift 2
case $1 in
    */*) [ -f "$1" ] && [ -x "$1" ] ;;
    *) command -v "$1" >/dev/null ;;
esac || { echo not-found >&2; exit 127; }
trap 'kill -KILL $job; wait $job' TERM
(exec "$@") 2>&1 &
job=$!
COUNTERS
age=0 renewed=0 last=
while sleep 1; do
    counters
    age=$((age + 1)) mark=
    [ -f /tamlink-lease ] && read -r mark </tamlink-lease
    [ "$mark" = "$last" ] || renewed=$age last=$mark
    [ $age -le "$limit" ] || { echo timeout; kill -KILL $job; }
    [ "$lease" = 0 ] || [ $((age - renewed)) -lt "$lease" ] || { echo cancelled; kill -KILL $job; }
done >&2 &
wait $job
status=$?
{ counters; times; echo ended; } >&2
exit $status
""".replace("COUNTERS", COUNTERS)
_HELD = ("memory.current", "memory.usage_in_bytes")


class Usage:
    """Reads the supervisor's reports as they come."""

    def __init__(self, memory_limit: int) -> None:
        self.words: set[str] = set()
        self._limit = memory_limit
        self._counters: dict[str, int] = {}
        self._waited_for_s = 0.0
        self._unread = b""
        self.held = 0
        """The memory in bytes at the last report."""
        self.restart()

    def restart(self) -> None:
        """Let `recent_peak` count from now."""
        self._earlier_peak, self._sampled_peak = self.peak, self.held

    def read(self, chunk: bytes) -> None:
        *lines, rest = (self._unread + chunk).split(b"\n")
        self._unread = rest[-200:]
        for line in (line.decode(errors="replace") for line in lines):
            if line in ("not-found", "ended", "timeout", "cancelled"):
                self.words.add(line)
            self.read_counters(line)
            for minutes, seconds in re.findall(r"(\d+)m(\d+[.,]\d+)s", line):
                self._waited_for_s += 60 * int(minutes) + float(seconds.replace(",", "."))

    def read_counters(self, lines: str) -> None:
        for name, digits in re.findall(r"(?m)^(\w+\.[\w ]+) (\d+)$", lines):
            self._counters[name] = max(self._counters.get(name, 0), int(digits))
            if name in _HELD and self._own(name) is not None:
                self.held = int(digits)
                self._sampled_peak = max(self._sampled_peak, self.held)

    @property
    def recent_peak(self) -> int:
        """Return the peak since `restart`. The kernel's counter tells only a new high."""
        return self.peak if self.peak > self._earlier_peak else self._sampled_peak

    @property
    def kills(self) -> int | None:
        """Return how many processes were killed for lack of memory, or None if unknown."""
        return self._own("memory.events oom_kill", "memory.oom_control oom_kill")

    @property
    def peak(self) -> int:
        """Return the peak in bytes. Before Linux 5.19, cgroup v2 has only the samples."""
        return self._own("memory.peak", "memory.max_usage_in_bytes", "memory.current") or 0

    @property
    def cpu_s(self) -> float:
        v1, v2 = self._own("cpuacct.usage") or 0, self._own("cpu.stat usage_usec") or 0
        return v1 / 1e9 or v2 / 1e6 or self._waited_for_s

    def _own(self, *names: str) -> int | None:
        """Return the first of these counters, unless they are a larger control group's."""
        limits = (self._counters.get(name) for name in ("memory.max", "memory.limit_in_bytes"))
        if self._limit not in limits:
            return None
        return next((self._counters[name] for name in names if name in self._counters), None)
