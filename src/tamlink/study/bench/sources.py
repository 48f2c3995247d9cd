"""An earlier commit of the project, and of the tamlink that it holds."""

import subprocess
from pathlib import Path

from tamlink.study.bench.measure import NotMeasured


def checkout(project: Path, commit: str, folder: Path) -> Path:
    """Fill the folder with the project's files at that commit, and return it."""
    try:
        archive = subprocess.run(
            ["git", "archive", commit], cwd=project, capture_output=True, check=True
        )
        subprocess.run(
            ["tar", "-x"], cwd=folder, input=archive.stdout, capture_output=True, check=True
        )
    except subprocess.CalledProcessError as error:
        said = " ".join(error.stderr.decode(errors="replace").split())
        raise NotMeasured(f"no commit {commit} ({said}): fetch the whole history") from None
    return folder


def python_path(checkout: Path, commit: str) -> str:
    """Return the folder from which Python imports the checkout's own tamlink."""
    if not (checkout / "src/tamlink/__main__.py").is_file():
        raise NotMeasured(f"commit {commit} has no src/tamlink to compare with")
    return str(checkout / "src")
