"""pipeline.yaml, format version 1."""

import posixpath
import re
import shlex
from typing import Annotated, Any, Literal, cast

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from tamlink.languages.table import VerifierName
from tamlink.toolset import ToolEntry, ToolName

NAME = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,79}$"


def _quantity(units: dict[str, float], example: str) -> BeforeValidator:
    def convert(value: object) -> float:
        match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([a-z]*)", str(value).lower())
        if not match or match[2] not in units or float(match[1]) == 0:
            raise ValueError(f"expected a positive amount, such as {example}")
        return float(match[1]) * units[match[2]]

    return BeforeValidator(convert, json_schema_input_type=float | str)


def _inside(path: str) -> str:
    normal = posixpath.normpath(path)
    if normal == "." or normal.split("/")[0] in ("", ".."):
        raise ValueError("expected a file or folder inside the source folder, relative to it")
    return normal


def _digits(value: object) -> object:
    return int(value) if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value) else value


def _shorthand(key: str, section: Any) -> BeforeValidator:
    """Let a bare string stand for `{key: string}`."""
    return BeforeValidator(
        lambda value: {key: value} if isinstance(value, str) else value,
        json_schema_input_type=str | section,
    )


def _joined(value: object) -> object:
    is_words = isinstance(value, list) and all(isinstance(word, str) for word in value)
    return shlex.join(cast(list[str], value)) if is_words else value


def _variables(env: dict[str, str]) -> dict[str, str]:
    for name in env:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
            raise ValueError(f"{name!r} cannot be the name of an environment variable")
    return env


_WORDS = BeforeValidator(_joined, json_schema_input_type=str | list[str])
_Text = Annotated[str, BeforeValidator(lambda value: "" if value is None else value)]
Environment = Annotated[dict[str, _Text], AfterValidator(_variables)]
Name = Annotated[str, Field(pattern=NAME)]
File = Annotated[str, Field(min_length=1), AfterValidator(posixpath.normpath)]
Inside = Annotated[str, AfterValidator(_inside)]
Seconds = Annotated[float, _quantity({"": 1, "s": 1, "m": 60, "h": 3600}, "600, 90s, 10m or 1h")]
Megabytes = Annotated[
    float,
    _quantity(
        {"": 1, "m": 1, "mb": 1, "mib": 1, "g": 1024, "gb": 1024, "gib": 1024}, "512, 512M or 4G"
    ),
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _empty_is_absent(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        return {k: v for k, v in data.items() if v is not None or k not in cls.model_fields}


class Limited(Section):
    timeout: Seconds = Field(600, description="Wall time of one job: seconds, or 90s, 10m, 1h.")
    memory: Megabytes = Field(4096, description="Memory of one job: megabytes, or 512M, 4G.")


class Mutant(Section):
    patch: File = Field(description="A unified diff, with paths relative to the patched folder.")
    slow: bool = Field(False, description="Run only with --slow.")


class ModelMutant(Mutant):
    lemma: str = Field(description="The lemma on which Tamarin must find an attack.")


class RoleConfig(Section):
    setup: str = Field(description="The fact that starts a thread of the role.")
    states: list[str] = Field(description="The role's state facts.")


class LemmaConfig(Section):
    expect: Literal["verified", "failed"] | None = Field(
        None, description="`failed` for a known attack. Such a lemma supports no claim."
    )
    skip: bool | None = Field(None, description="Do not prove it. It supports no claim.")
    options: list[str] = Field([], description="Search options, which override the model's.")
    timeout: Seconds | None = Field(None, description="Overrides the model's.")


class BuildConfig(Limited):
    run: Annotated[str, Field(min_length=1), _WORDS] = Field(
        description="A line for bash, or a list of words. It prints the model."
    )
    inputs: list[File] = Field(
        [], description="The files, folders and globs that it reads, besides the model's `file`."
    )
    output: File | None = Field(None, description="The file that it writes, if it does not print.")
    env: Environment = Field({}, description="Environment variables for the command.")


class VariantConfig(Section):
    defines: list[str] = Field([], description="Flags for #ifdef, besides the model's.")
    options: list[str] = Field([], description="Search options, which override the model's.")
    env: Environment = Field({}, description="Variables for the model's `build`.")
    lemmas: dict[str, LemmaConfig] = Field({}, description="These override the model's `lemmas`.")


def _defines_alone(value: object) -> object:
    return {"defines": value} if value is None or isinstance(value, list) else value


_FLAGS = BeforeValidator(_defines_alone, json_schema_input_type=VariantConfig | list[str] | None)


class ModelConfig(Limited):
    file: File = Field(description="The Tamarin theory; with `build`, its main source.")
    original: File | None = Field(
        None, description="The theory that `file` was adapted from. Their verdicts must agree."
    )
    build: Annotated[BuildConfig, _shorthand("run", BuildConfig)] | None = Field(
        None, description="The command that makes the theory, such as m4."
    )
    defines: list[str] = Field([], description="Flags for #ifdef.")
    options: list[str] = Field([], description="Tamarin's search options, such as --heuristic=o.")
    files: list[File] = Field([], description="Further files, folders and globs for an oracle.")
    oracle_interpreter: Annotated[str, Field(pattern=r"^\S[^\r\n]*$")] | None = Field(
        None, description="Runs the oracles, in place of their `#!` line: python2, say."
    )
    lemmas: dict[str, LemmaConfig] = Field({}, description="Settings by lemma name or glob.")
    variants: dict[Name, Annotated[VariantConfig, _FLAGS]] = Field(
        {}, description="Each is proved by itself. A list stands for its `defines`."
    )
    roles: dict[str, RoleConfig] = Field(
        {}, description="Roles not named Setup_<Role>, St_<Role>_<n>."
    )
    acknowledge: list[str] = Field(
        [], description="Restrictions that no specification can carry, and that claims may assume."
    )
    formats: dict[str, list[Annotated[int | str, BeforeValidator(_digits)]]] = Field(
        {},
        description="Byte layout by function symbol: N, 'tag HEX', 'prefixed N' or 'rest'. "
        "A first word 'outer' lets it overlap others.",
    )
    primitives: dict[str, str] = Field(
        {}, description="The generated library's algorithm by symbol, as in {mac: hmac-sha256}."
    )
    mutants: dict[Name, ModelMutant] = Field({}, description="Patches that must be attacked.")


class ImplementationConfig(Limited):
    role: str = Field(description="The model's role that this code plays.")
    verifier: VerifierName
    source: File = Field(description="The folder that holds all of the code.")
    generated: Inside = Field("verification", description="Where the specifications are written.")
    entry: str | None = Field(None, description="The entry point, where several functions fit.")
    library: Literal["own", "generated"] = Field(
        "own", description="With `generated`, tamlink writes the library beside the specifications."
    )
    trusted: list[Inside] = Field([], description="The library and set-up code, where trust lives.")
    options: list[str] = Field([], description="Further arguments for the verifier.")
    patch: File | None = Field(None, description="A unified diff to apply to `source` first.")
    expect: Literal["verified", "failed"] = "verified"
    mutants: dict[Name, Annotated[Mutant, _shorthand("patch", Mutant)]] = Field(
        {}, description="Patches that must compile, and that the verifier must reject."
    )


class Interop(Limited):
    folder: File = Field(description="The folder whose snapshot the command runs in.")
    run: list[str] = Field(
        min_length=1, description="Passes on exit 0 with a line PASS. Exit 77: cannot run here."
    )
    needs: list[ToolName] = Field([], description="The tools that the command calls.")


class CaseConfig(Section):
    model: Annotated[ModelConfig, _shorthand("file", ModelConfig)]
    implementations: dict[Name, ImplementationConfig] = {}
    interop: dict[Name, Interop] = {}


class Pipeline(Section):
    """What tamlink proves, generates, verifies and tests. Paths are relative to this file."""

    version: Annotated[Literal[1], BeforeValidator(_digits)]
    missing_provers: Literal["fail", "report"] = Field(
        "fail", description="With `report`, a missing tool is reported and does not fail the run."
    )
    cluster: str | None = Field(
        None,
        description="The address of a Dask scheduler, whose workers then run the provers. "
        "TAMLINK_CLUSTER takes its place; set it empty to run on this machine.",
    )
    cache_size: Megabytes = Field(
        64, description="After each run, .tamlink is pruned to this, but for what the run used."
    )
    tools: dict[ToolName, ToolEntry] = {}
    cases: dict[Name, CaseConfig] = Field(min_length=1)
