"""The one command that supplies a missing tool, when no source had anything more exact to say."""

import shutil
import sys

from tamlink.tools import releases

_PACKAGES = {
    "apt-get": {"go": "golang-go", "java": "default-jdk", "javac": "default-jdk"},
    "dnf": {"go": "golang", "java": "java-latest-openjdk", "javac": "java-latest-openjdk-devel"},
    "brew": {"go": "go", "java": "--cask temurin", "javac": "--cask temurin"},
}


def supply(name: str) -> str:
    return f"tamlink doctor --supply {name}"


def general(name: str, limited: bool) -> str:
    """`limited`: TAMLINK_SOURCES rules out a source that this tool has."""
    command = f"unset TAMLINK_SOURCES; {supply(name)}" if limited else supply(name)
    in_container = f"start Docker or Podman, then: {command}"
    match name:
        case "gobra":
            return f"Gobra is pinned as an image, so it has no plain download; {in_container}"
        case "tamarin-prover" | "verifast":
            return command if limited and releases.suit_this_machine() else in_container
        case "nagini":
            return command if limited else in_container
        case "python":
            return f"{sys.executable} -m pip install cryptography"
    for manager, packages in _PACKAGES.items():
        if name in packages and shutil.which(manager):
            return f"{'' if manager == 'brew' else 'sudo '}{manager} install {packages[name]}"
    product = {"go": "Go", "java": "a JDK", "javac": "a JDK"}.get(name, name)
    return f"install {product} and put {name} on PATH"
