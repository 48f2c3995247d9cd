"""The pinned releases. Each is written once, in the arguments of its prover's Dockerfile."""

import re
from dataclasses import dataclass
from pathlib import Path

CONTAINERS = Path(__file__).parent.parent / "containers"


@dataclass(frozen=True)
class Release:
    name: str
    """Its key under `archives:`."""
    url: str
    sha256: str
    argument: str
    """The stem of its build arguments."""

    @property
    def file(self) -> str:
        return self.url.rpartition("/")[2]


def dockerfile(tool: str) -> Path:
    return CONTAINERS / tool / "Dockerfile"


def arguments(tool: str) -> dict[str, str]:
    file = dockerfile(tool)
    return dict(re.findall(r"(?m)^ARG (\w+)=(\S+)$", file.read_text())) if file.exists() else {}


def releases(tool: str) -> tuple[Release, ...]:
    """The archives that make up a tool: for Tamarin, its own and Maude's."""
    pinned = arguments(tool)
    return tuple(
        Release(stem.lower().replace("_", "-"), url, pinned[f"{stem}_SHA256"], stem)
        for argument, url in pinned.items()
        if (stem := argument.removesuffix("_URL")) != argument
    )
