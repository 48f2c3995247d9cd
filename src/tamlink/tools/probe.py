"""Running a candidate to learn its version and identity, or recalling that when it is safe."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from pydantic import TypeAdapter

from tamlink.runners.job import Ending, Job, Limits, Outcome, Runner
from tamlink.runners.native import NativeRunner
from tamlink.runners.tree import PASSED_ON
from tamlink.tools import cache, stamps, wrappers
from tamlink.tools.description import Description, Request, VersionInfo
from tamlink.tools.tool import Tool, Unusable

LIMITS = Limits(timeout_s=120, memory_mb=2048)
_REMEMBERED = TypeAdapter(tuple[VersionInfo, str])


class _Z3(Description):
    name = "z3"
    version_pattern = r"Z3 version (\S+)"


def native(request: Request, source: str, argv: Sequence[str], env: Mapping[str, str]) -> Tool:
    info, files = native_info(request, argv, env)
    # By content, so a jar or a wrapper's options count though no version says so.
    content = sorted(map(stamps.digest, files))
    return _tool(request, info, content, argv, env, NativeRunner(), source, argv[0])


def native_info(
    request: Request, argv: Sequence[str], env: Mapping[str, str]
) -> tuple[VersionInfo, list[Path]]:
    """Return what the tool says of itself, and the files that it is made of."""
    tool, runner = request.tool, NativeRunner()
    seen = {key: os.environ[key] for key in PASSED_ON if key in os.environ} | dict(env)
    launch = wrappers.follow(argv, seen, tool.launcher)
    named = tool.parts(launch)
    watched = named + tool.watched(launch)

    entry = cache.key("native", tool.name, argv, seen, watched)
    recalled, stamped = _recall(entry)
    if recalled and launch.plain and stamped == stamps.stamp(watched + _parts(recalled)):
        return recalled, named + _parts(recalled)

    before = stamps.stamp(watched)
    info = tool.with_solver(_ask(tool, argv, env, runner, request), launch)
    if info.z3:
        info = _with_z3(info, _ask(_Z3(), [info.z3], env, runner, request))
    after = stamps.stamp(watched + _parts(info))
    if after and before == stamps.stamp(watched) and launch.plain and tool.is_direct(launch, info):
        cache.remember(entry, [dataclasses.asdict(info), after])
    return info, named + _parts(info)


def in_image(
    request: Request, source: str, argv: Sequence[str], runner: Runner, image: str, image_id: str
) -> Tool:
    """Return the tool in an image. That never changes under its id, so it is asked once."""
    env = request.settings.env
    entry = cache.key("image", request.name, argv, env, image_id)
    info, _ = _recall(entry)
    if info is None:
        info = _ask(request.tool, argv, env, runner, request)
        if info.jvm and request.tool.on_viper:
            z3 = ("sh", "-c", 'exec "${1:-${Z3_EXE:-z3}}" "$2"', "sh", info.z3)
            try:
                info = _with_z3(info, _ask(_Z3(), z3, env, runner, request))
            except Unusable:  # a wrapper in the image may know better; the id covers it
                request.check_cancelled()
                info = dataclasses.replace(info, notes=(*info.notes, "no Z3 was seen"))
        cache.remember(entry, [dataclasses.asdict(info), ""])
    return _tool(request, info, [image_id, *argv], argv, env, runner, source, image)


def failure(outcome: Outcome) -> str:
    """Return in one line why a job did not end well, or nothing if it did."""
    if outcome.ending is Ending.BROKEN:
        return outcome.problem
    if outcome.ending is not Ending.EXITED:
        return f"{outcome.ending} after {outcome.wall_s:.0f} s"
    if outcome.exit_code == 0:
        return ""
    lines = [line.strip() for line in outcome.output.splitlines() if line.strip()]
    errors = [line for line in lines if "error" in line.lower() and " = " not in line]
    return ": ".join([f"exit status {outcome.exit_code}", *(errors or lines)[-1:]])[:400]


def _ask(
    tool: Description, argv: Sequence[str], env: Mapping[str, str], runner: Runner, request: Request
) -> VersionInfo:
    query = tool.query(env)
    job = Job((*argv, *query.args), query.files, env={**env, **query.env}, limits=LIMITS)
    outcome = runner.run(job, None, request.cancel)
    info = tool.read(outcome.output)  # the tool's own complaint says more than its exit status
    if problem := failure(outcome):
        raise Unusable(f"{argv[0]} does not work: {problem}")
    return info


def _with_z3(info: VersionInfo, z3: VersionInfo) -> VersionInfo:
    notes = (*info.notes, f"Z3 {z3.version}")
    return dataclasses.replace(info, text=f"{info.text}\n{z3.text}", notes=notes)


def _tool(
    request: Request, info: VersionInfo, content: list[str], argv: Sequence[str],
    env: Mapping[str, str], runner: Runner, source: str, place: str,
) -> Tool:  # fmt: skip
    tool, settings = request.tool, request.settings
    identity = cache.key(tool.name, info.text, content, settings.words, settings.env)
    return Tool(
        tool.name, info.version, identity, tuple(argv), env, runner, source, place, info.notes,
        caveat=tool.caveat(info.version), jvm=info.jvm, loads=info.loads,
    )  # fmt: skip


def _parts(info: VersionInfo) -> list[Path]:
    parts = [*info.loads, info.z3]
    if info.jvm:
        parts.append(info.jvm if os.path.isfile(info.jvm) else f"{info.jvm}/release")
    return [Path(part) for part in parts if os.path.isabs(part)]


def _recall(entry: str) -> tuple[VersionInfo | None, str]:
    try:
        return _REMEMBERED.validate_python(cache.recall(entry))
    except ValueError:
        return None, ""
