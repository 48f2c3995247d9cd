"""Running a candidate to learn its version and identity, or recalling that when it is safe."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from tamlink.runners.job import Ending, Job, Limits, Outcome, Runner
from tamlink.runners.native import NativeRunner
from tamlink.runners.tree import PASSED_ON
from tamlink.tools import cache, stamps, versions, wrappers
from tamlink.tools.request import Request
from tamlink.tools.tool import Tool, Unusable
from tamlink.tools.versions import Answer

LIMITS = Limits(timeout_s=120, memory_mb=2048)


def native(request: Request, source: str, argv: Sequence[str], env: Mapping[str, str]) -> Tool:
    answer, files = native_answer(request, argv, env)
    # By content, so a jar or a wrapper's options count though no version says so.
    identity = _identity(request, answer, sorted(map(stamps.digest, files)))
    return Tool(
        request.name, answer.version, identity, tuple(argv), env, NativeRunner(), source,
        argv[0], answer.notes,
    )  # fmt: skip


def native_answer(
    request: Request, argv: Sequence[str], env: Mapping[str, str]
) -> tuple[Answer, list[Path]]:
    """What the tool says of itself, and the files that it is made of."""
    name, runner = request.name, NativeRunner()
    seen = {key: os.environ[key] for key in PASSED_ON if key in os.environ} | dict(env)
    launch = wrappers.follow(argv, seen)
    z3 = launch.which(launch.env.get("Z3_EXE") or "z3")
    named = _made_of(name, launch, z3)
    watched = named + [java for java in [launch.which("java")] if java and name == "nagini"]

    entry = cache.key("native", name, argv, seen, watched)
    recalled, stamped = _recall(entry)
    if recalled and launch.plain and stamped == _stamp(watched, recalled):
        return recalled, named + _parts(recalled)

    before = stamps.stamp(watched)
    answer = _ask(name, argv, env, runner, request)
    if name == "gobra" and answer.jvm:
        if z3 is None and launch.plain:
            raise Unusable("Gobra finds no Z3", "put z3 on PATH, or set Z3_EXE")
        answer = dataclasses.replace(answer, z3=str(z3 or ""))
        if z3 is None:
            unseen = "its wrapper hides which Z3 it uses: name it in tools.gobra.env.Z3_EXE"
            answer = dataclasses.replace(answer, notes=(*answer.notes, unseen))
    if answer.z3:
        answer = _with_z3(answer, _ask("z3", [answer.z3], env, runner, request))
    after = _stamp(watched, answer)
    if after and before == stamps.stamp(watched) and _worth_remembering(name, launch, answer):
        cache.remember(entry, [dataclasses.asdict(answer), after])
    return answer, named + _parts(answer)


def in_image(
    request: Request, source: str, argv: Sequence[str], runner: Runner, image: str, image_id: str
) -> Tool:
    """An image never changes under its id, so it is asked once."""
    env = request.settings.env
    entry = cache.key("image", request.name, argv, env, image_id)
    answer, _ = _recall(entry)
    if answer is None:
        answer = _ask(request.name, argv, env, runner, request)
        if answer.jvm and request.name in ("gobra", "nagini"):
            z3 = ("sh", "-c", 'exec "${1:-${Z3_EXE:-z3}}" "$2"', "sh", answer.z3)
            try:
                answer = _with_z3(answer, _ask("z3", z3, env, runner, request))
            except Unusable:  # a wrapper in the image may know better; the id covers it
                request.check_cancelled()
                answer = dataclasses.replace(answer, notes=(*answer.notes, "no Z3 was seen"))
        cache.remember(entry, [dataclasses.asdict(answer), ""])
    identity = _identity(request, answer, [image_id, *argv])
    return Tool(
        request.name, answer.version, identity, tuple(argv), env, runner, source, image,
        answer.notes,
    )  # fmt: skip


def failure(outcome: Outcome) -> str:
    """Why a job that should have ended well did not, in one line. Empty if it did."""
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
    name: str, argv: Sequence[str], env: Mapping[str, str], runner: Runner, request: Request
) -> Answer:
    asked = versions.question(name, env)
    job = Job((*argv, *asked.args), asked.files, env={**env, **asked.env}, limits=LIMITS)
    outcome = runner.run(job, None, request.cancel)
    problem = failure(outcome)
    if problem and name != "tamarin-prover":
        raise Unusable(f"{argv[0]} does not work: {problem}")
    answer = versions.read(name, outcome.output)  # a complaint about Maude says more than a status
    if problem:
        raise Unusable(f"{argv[0]} does not work: {problem}")
    return answer


def _with_z3(answer: Answer, z3: Answer) -> Answer:
    notes = (*answer.notes, f"Z3 {z3.version}")
    return dataclasses.replace(answer, text=f"{answer.text}\n{z3.text}", notes=notes)


def _identity(request: Request, answer: Answer, content: list[str]) -> str:
    return cache.key(
        request.name, answer.text, content, request.settings.words, request.settings.env
    )


def _parts(answer: Answer) -> list[Path]:
    parts = [*answer.loads, answer.z3]
    if answer.jvm:
        parts.append(answer.jvm if os.path.isfile(answer.jvm) else f"{answer.jvm}/release")
    return [Path(part) for part in parts if os.path.isabs(part)]


def _stamp(watched: list[Path], answer: Answer) -> str | None:
    return stamps.stamp(watched + _parts(answer))


def _made_of(name: str, launch: wrappers.Launch, z3: Path | None) -> list[Path]:
    """The files of the command, of the solver that it calls, and of the library that it trusts."""
    if solver := {"tamarin-prover": launch.which("maude"), "gobra": z3}.get(name):
        launch.add(solver)
    homes = [file.parent for file in launch.binaries if file.name == name == "verifast"]
    return launch.files + [home / part for home in homes for part in ("VERSION", "rt")]


def _worth_remembering(name: str, launch: wrappers.Launch, answer: Answer) -> bool:
    """Only if the command leads to the real thing, and not to some version manager's shim."""
    reached = {file.name: file for file in launch.binaries}
    match name:
        case _ if not launch.plain:
            return False
        case "nagini":
            return bool(answer.jvm)
        case "gobra" | "java" | "javac":
            java = reached.get("javac" if name == "javac" else "java")
            return java is not None and (java.parent.parent / "release").is_file()
        case "tamarin-prover":
            return name in reached and any(file.startswith("maude") for file in reached)
        case _:
            return name in ("verifast", "go") and name in reached


def _recall(entry: str) -> tuple[Answer | None, str]:
    match cache.recall(entry):
        case [
            {
                "version": str(version),
                "text": str(text),
                "notes": list(notes),
                "loads": list(loads),
                "jvm": str(jvm),
                "z3": str(z3),
            },
            str(stamped),
        ]:
            return Answer(version, text, tuple(notes), tuple(loads), jvm, z3), stamped
    return None, ""
