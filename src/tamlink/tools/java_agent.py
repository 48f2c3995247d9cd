"""The agent that keeps a program warm whose command is `java -jar`."""

import base64
import io
import threading
import zipfile
from pathlib import Path

from tamlink.runners import resident
from tamlink.runners.job import Job, Limits
from tamlink.runners.resident import Agent, NotResident
from tamlink.tools import cache, probe
from tamlink.tools.description import AgentRequest
from tamlink.tools.tool import Missing

SOURCE = Path(resident.__file__).with_name("Resident.java")
_COMPILING = threading.Lock()


def for_jar(request: AgentRequest) -> Agent:
    added = "-Djava.security.manager=allow -javaagent:../agent/agent.jar"
    options = f"{request.env.get('JAVA_TOOL_OPTIONS', '')} {added}"
    return Agent({"agent.jar": _jar(request)}, {"JAVA_TOOL_OPTIONS": options})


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
    if isinstance(javac := request.find("javac"), Missing):
        raise NotResident("there is no javac")
    argv = (*javac.argv, "--release", "11", "-nowarn", "-d", "out", SOURCE.name)
    files, made = {SOURCE.name: SOURCE.read_bytes()}, "out/Resident.class"
    job = Job(argv, files, env=javac.env, limits=Limits(timeout_s=120), collect=(made,))
    outcome = javac.runner.run(job, None, request.cancel)
    if made not in outcome.collected:
        raise NotResident(f"javac gave no agent: {probe.failure(outcome)}")
    jar = io.BytesIO()
    with zipfile.ZipFile(jar, "w") as archive:
        archive.writestr("META-INF/MANIFEST.MF", "Premain-Class: Resident\n")
        archive.writestr("Resident.class", outcome.collected[made])
    return jar.getvalue()
