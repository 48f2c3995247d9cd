"""What tamlink must know to find a tool. Each language, and Tamarin, describes its own."""

import re
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tamlink.runners.job import Files, Job
from tamlink.runners.resident import Agent
from tamlink.tools.pins import Release
from tamlink.tools.settings import ToolSettings
from tamlink.tools.tool import Missing, NotYet, Tool, Unusable
from tamlink.tools.wrappers import Launch


@dataclass(frozen=True)
class VersionQuery:
    args: tuple[str, ...]
    env: Mapping[str, str] = field(default_factory=dict)
    files: Files = field(default_factory=dict)


@dataclass(frozen=True)
class VersionInfo:
    version: str
    text: str
    """All that the tool said of its version, less what differs from one run to the next."""
    notes: tuple[str, ...] = ()
    loads: tuple[str, ...] = ()
    """The jars and packages that it says it is made of."""
    jvm: str = ""
    """Java's home folder, or the JVM library inside it."""
    z3: str = ""


@dataclass(frozen=True)
class Request:
    """What a source of tools is asked."""

    tool: "Description"
    settings: ToolSettings
    root: Path
    """The folder of pipeline.yaml."""
    notify: Callable[[str], None]
    cancel: threading.Event
    supply: bool = False
    failed_downloads: dict[str, Unusable] = field(default_factory=dict)
    """By checksum. An image and a native copy need the same archive: wait for a dead host once."""

    @property
    def name(self) -> str:
        return self.tool.name

    def must_supply(self, lack: str) -> None:
        """Raise NotYet if only asked to look. Call it before building, fetching or installing."""
        if not self.supply:
            raise NotYet(lack)
        self.check_cancelled()

    def check_cancelled(self) -> None:
        if self.cancel.is_set():
            raise Unusable("the run was interrupted")


@dataclass(frozen=True)
class AgentRequest:
    """What a tool's description is told when one of its jobs could start a resident."""

    tool: Tool
    env: Mapping[str, str]
    """The job's variables."""
    find: Callable[[str], Tool | Missing]
    cancel: threading.Event


class Description:
    """One tool. A subclass states where it differs from these defaults."""

    name: str
    sources: tuple[str, ...] = ("path",)
    """`container` and `download` take their pins from containers/<name>/Dockerfile."""
    other_releases: tuple[Release, ...] = ()
    """Archives besides those pins: for other machines, or pinned in the past."""
    image_command: tuple[str, ...] = ()
    """Its command in the Dockerfile's base, if that holds it already. Then nothing is built."""
    version_args: tuple[str, ...] = ("--version",)
    version_pattern: str
    run_on: tuple[str, ...] = ()
    """For a prover, the versions on which tamlink's proofs have been run."""
    on_viper = False
    """It is a JVM that calls Z3."""
    launcher = ""
    """A line by which to know the script that pip writes for it."""

    @property
    def is_prover(self) -> bool:
        return "container" in self.sources

    def programs(self, env: Mapping[str, str]) -> list[str]:
        """Return the names or paths under which it may be found, the best first."""
        return [self.name]

    def query(self, env: Mapping[str, str]) -> VersionQuery:
        return VersionQuery(self.version_args)

    def read(self, output: str) -> VersionInfo:
        """Read the answer to `query`. Raise Unusable if it shows that the tool cannot work."""
        return VersionInfo(self.version(output), output)

    def version(self, output: str) -> str:
        found = re.search(self.version_pattern, output)
        return found[1].strip()[:60] if found else "unknown"

    def caveat(self, version: str) -> str:
        """Return a warning if tamlink has not been run on this version, else nothing."""
        if not self.run_on or version in self.run_on:
            return ""
        known = " and ".join(self.run_on)
        return f"tamlink has not been run on {self.name} {version}, only on {known}"

    def parts(self, launch: Launch) -> list[Path]:
        """Return the files whose content is part of its identity: program, solver and library."""
        return launch.files

    def watched(self, launch: Launch) -> list[Path]:
        """Return further files whose change means that it must be asked again."""
        return []

    def with_solver(self, info: VersionInfo, launch: Launch) -> VersionInfo:
        """Add the Z3 that it will call, if it does not name that itself."""
        return info

    def is_direct(self, launch: Launch, info: VersionInfo) -> bool:
        """Tell whether the command leads to the real program, and not to a version manager."""
        return any(file.name == self.name for file in launch.binaries)

    def agent(self, request: AgentRequest) -> Agent | None:
        """Return what lets one process serve many of its jobs, or None if it cannot.

        Raise NotResident if it could, but not here. Only a tool on a JVM is asked.
        """
        return None

    def leaves_state(self, argv: Sequence[str]) -> bool:
        """Tell whether a job with this command line could affect the next in the same process."""
        return False

    def on_cores(self, job: Job) -> Job:
        """Return the job such that it uses all of `job.limits.cores`, with the same verdicts."""
        return job

    def release_env(self, programs: Mapping[str, Path], path: str) -> dict[str, str]:
        """Return the variables that its unpacked releases need. `path` is the user's PATH."""
        return {}

    def install(self, request: Request, env: dict[str, str]) -> tuple[Path, dict[str, str]]:
        """Serve the source `install`: return the program, and `env` with what that needs."""
        raise NotImplementedError

    def remedy(self) -> str:
        """Return how to get it by hand, if there is a better way than a container."""
        return ""
