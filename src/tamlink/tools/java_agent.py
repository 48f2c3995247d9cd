"""The agent that keeps a program warm whose command is `java -jar`."""

import base64
import io
import re
import threading
import zipfile
from collections.abc import Iterator
from pathlib import Path

from tamlink.runners import resident
from tamlink.runners.job import Job, Limits
from tamlink.runners.native import NativeRunner
from tamlink.runners.resident import Agent, NotResident
from tamlink.tools import cache
from tamlink.tools.class_archive import ClassArchive
from tamlink.tools.description import AgentRequest
from tamlink.tools.tool import Tool

SOURCE = Path(resident.__file__).with_name("Resident.java")
_OPTIONS = (
    "-javaagent:../agent/agent.jar",
    # Not every JVM has those that follow.
    "-XX:+IgnoreUnrecognizedVMOptions",
    # Loading classes would otherwise set off three full collections.
    "-XX:MetaspaceSize=256m",
    # Without the optimising compiler there are only 48 MB, which many jobs can fill.
    "-XX:ReservedCodeCacheSize=128m",
)
_COMPILING = threading.Lock()


def for_jar(request: AgentRequest) -> Agent:
    tool, files = request.tool, {"agent.jar": _jar(request)}
    options = [request.env.get("JAVA_TOOL_OPTIONS", ""), *_OPTIONS]
    # Java 18 to 20 need this leave. Java 11 and 24 do not start with it.
    if any(re.match(r"Java (18|19|20)\b", note) for note in tool.notes):
        options.append("-Djava.security.manager=allow")
    if not isinstance(tool.runner, NativeRunner):
        return Agent(files, {"JAVA_TOOL_OPTIONS": " ".join(options)})
    archive = ClassArchive(tool, request.env)
    env = {"JAVA_TOOL_OPTIONS": " ".join((*options, *archive.options()))}
    return Agent(files, env, archive.learn, archive.chore)


def _jar(request: AgentRequest) -> bytes:
    """Return the agent's jar from the user's cache, or compile it."""
    entry = cache.key("agent", SOURCE.read_text())
    with _COMPILING:
        if isinstance(known := cache.recall(entry), str):
            return base64.b64decode(known)
        jar = _compile(request)
        cache.remember(entry, base64.b64encode(jar).decode())
        return jar


def _compile(request: AgentRequest) -> bytes:
    args = ("--release", "11", "-nowarn", "-d", "out", SOURCE.name)
    files, made = {SOURCE.name: SOURCE.read_bytes()}, "out/Resident.class"
    for argv, tool in _compilers(request):
        job = Job((*argv, *args), files, env=tool.env, limits=Limits(120), collect=(made,))
        if compiled := tool.runner.run(job, None, request.cancel).collected.get(made):
            jar = io.BytesIO()
            with zipfile.ZipFile(jar, "w") as archive:
                archive.writestr("META-INF/MANIFEST.MF", "Premain-Class: Resident\n")
                archive.writestr("Resident.class", compiled)
            return jar.getvalue()
    raise NotResident("there is no javac of Java 11 or later")


def _compilers(request: AgentRequest) -> Iterator[tuple[tuple[str, ...], Tool]]:
    """Yield the javac of the tool's own Java, which may be in its image, and then the user's."""
    yield (f"{request.tool.jvm}/bin/javac",), request.tool
    if isinstance(javac := request.find("javac"), Tool):
        yield javac.argv, javac
