"""How to find Gobra and Go."""

import dataclasses
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from tamlink.runners.job import Job
from tamlink.runners.resident import Agent
from tamlink.tools import java_agent, jvm
from tamlink.tools.description import AgentRequest, Description, VersionInfo, VersionQuery
from tamlink.tools.tool import Unusable
from tamlink.tools.wrappers import Launch

OLDEST_GO = 24
_STATEFUL = (
    "--z3APIMode",  # Silicon then pools its terms, and Z3 runs inside the JVM
    "--hyperMode",  # the product construction keeps its names and settings in a singleton
    "--respectFunctionPrePermAmounts",  # a global switch of Viper's consistency checks
    "--backend",  # ViperServer and its cache stay running
    "--cacheFile",
    "--config",  # a file that may set any of these
)


class Gobra(Description):
    name = "gobra"
    sources = ("path", "container")
    image_command = ("java", "-Xss128m", "-jar", "/gobra/gobra.jar")
    version_pattern = r"version (\d.*)"
    on_viper = True

    def query(self, env: Mapping[str, str]) -> VersionQuery:
        # This has the JVM name the jar, however the wrapper found it.
        options = f"{env.get('JDK_JAVA_OPTIONS', '')} {jvm.SHOW_SETTINGS}".strip()
        return VersionQuery(self.version_args, {"JDK_JAVA_OPTIONS": options})

    def read(self, output: str) -> VersionInfo:
        return jvm.read_with_settings(self, output)

    def caveat(self, version: str) -> str:
        return "tamlink has been run on Gobra v26.02 only, and this Gobra does not name its release"

    def parts(self, launch: Launch) -> list[Path]:
        launch.add(_z3(launch))
        return launch.files

    def with_solver(self, info: VersionInfo, launch: Launch) -> VersionInfo:
        if not info.jvm:
            return info
        if z3 := _z3(launch):
            return dataclasses.replace(info, z3=str(z3))
        if launch.plain:
            raise Unusable("Gobra finds no Z3", "put z3 on PATH, or set Z3_EXE")
        unseen = "its wrapper hides which Z3 it uses: name it in tools.gobra.env.Z3_EXE"
        return dataclasses.replace(info, notes=(*info.notes, unseen))

    def is_direct(self, launch: Launch, info: VersionInfo) -> bool:
        return jvm.reaches_a_jdk(launch, "java")

    def agent(self, request: AgentRequest) -> Agent:
        return java_agent.for_jar(request)

    def leaves_state(self, argv: Sequence[str]) -> bool:
        return any(word.partition("=")[0] in _STATEFUL for word in argv)

    def on_cores(self, job: Job) -> Job:
        # Gobra has no option for it: Silicon starts one Z3 for each processor that Java reports.
        options = job.env.get("JAVA_TOOL_OPTIONS", "")
        wider = re.sub(r"(?<=-XX:ActiveProcessorCount=)1\b", str(job.limits.cores), options)
        if wider == options:
            return job
        return dataclasses.replace(job, env={**job.env, "JAVA_TOOL_OPTIONS": wider})


def _z3(launch: Launch) -> Path | None:
    return launch.which(launch.env.get("Z3_EXE") or "z3")


class GoCompiler(Description):
    name = "go"
    version_args = ("version",)
    version_pattern = r"go version (?:go)?(\S+)"

    def caveat(self, version: str) -> str:
        # No refusal: the user's own module may ask for less.
        if (minor := re.match(r"1\.(\d+)", version)) and int(minor[1]) < OLDEST_GO:
            return f"Go {version} is too old for tamlink's own modules: {self.remedy()}"
        return ""

    def remedy(self) -> str:
        # Distributions' packages are often too old: Debian 12 has 1.19.
        if shutil.which("brew"):
            return "brew install go"
        return f"install Go 1.{OLDEST_GO} or later from https://go.dev/dl and put go on PATH"


TOOLS: tuple[Description, ...] = (Gobra(), GoCompiler())
