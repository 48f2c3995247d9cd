"""Gobra's command line.

Gobra verifies only the packages that it is given, and takes the contracts of the others on trust.
So it is given the user's packages and the generated helpers that they import.
"""

import itertools
from collections.abc import Collection, Iterator, Mapping

from tamlink.checks import Command
from tamlink.languages.go import entry
from tamlink.languages.go.lexer import GoToken
from tamlink.languages.go.module import STUBS, GoModule, default_name
from tamlink.languages.go.output import STATISTICS
from tamlink.languages.go.source import GoSource, read
from tamlink.runners.job import Limits

# Gobra's chopper drops what a package does not use: above all the bodies of the role predicates,
# whose quantified permissions slow down every function that mentions them. With these weights it
# leaves the package in one piece, so that no cycle of recursive calls is cut.
_WEIGHTS = """
method_body method_spec function_body function_spec predicate_body predicate_spec field domain_type
domain_function domain_axiom
"""
GO_ENVIRONMENT = {"GOWORK": "off", "GOFLAGS": "", "GOTOOLCHAIN": "local"}
_EMPTY = "tamlink_stubs"
_CHOPPER = "".join(f"{weight}=0\n" for weight in _WEIGHTS.split()).encode()


def own_packages(module: GoModule) -> set[str]:
    """Return the user's verified packages, without those that only a sibling role uses."""
    start = entry.find(module)
    mine = module.closure([start.source.folder]) if isinstance(start, entry.Entry) else set()
    theirs = module.closure(
        each.source.folder
        for role in module.program.siblings
        for each in entry.candidates(module, role)
    )
    return module.verified - (theirs - mine)


def helper_packages(module: GoModule) -> list[str]:
    """Return the generated packages with proofs in them that the user's packages import."""
    imported = module.closure(own_packages(module))
    roles = module.program.spec.roles
    folders = [module.generated(module.names.package(role.name)) for role in roles]
    return [folder for folder in folders if folder in imported]


def command(
    module: GoModule, folders: Collection[str], changed: Mapping[str, bytes | None]
) -> Command:
    """Return the command for these packages. `changed` replaces, adds or (None) removes files."""
    added = [read(path, content) for path, content in changed.items() if content is not None]
    imported = {module.resolve(each.path) for source in added for each in source.imports}
    present = module.closure([*folders, *(folder for folder in imported if folder is not None)])
    sources = _without_unnamed_roles(module, module.sources_in(present), added)
    given: dict[str, bytes | None] = {s.path: module.program.files[s.path] for s in sources}
    given.update(_empty_stubs(module, sources))
    given.update({"GobraChopper.conf": _CHOPPER, **changed})
    files = {path: content for path, content in given.items() if content is not None}
    tops = {path.partition("/")[0] for path in files} | {"."}
    includes = [folder for folder in (STUBS, ".", _EMPTY) if folder in tops]
    args = (
        *("--module", module.path, "--include", *includes),
        *("--directory", *(f"./{f}" if f[:1] == "-" else f or "." for f in sorted(folders))),
        *("--chop", "2", "--gobraDirectory", "out", *module.program.options),
    )
    environment = jvm_environment(module.program.limits)
    return Command(
        "gobra", args, dict(sorted(files.items())), env=environment, collect=(STATISTICS,)
    )


def _without_unnamed_roles(
    module: GoModule, sources: list[GoSource], added: list[GoSource]
) -> list[GoSource]:
    """Leave out the rules of each role that nothing names. Roles then share what they both use."""
    folder = module.generated("iospec")
    for role in module.program.spec.roles:
        stem = module.names.file(role.name)
        paths = (f"{folder}/{stem}.gobra", f"{folder}/permissions_{stem}_internal.gobra")
        others = [source for source in sources if source.path not in paths]
        declared = {m.name for s in sources if s.path in paths for m in s.members if m.name_token}
        if all(declared.isdisjoint(source.names) for source in (*others, *added)):
            sources = others
    return sources


def jvm_environment(limits: Limits) -> dict[str, str]:
    heap = max(limits.memory_mb * 2 // 3, 128)  # The rest is for the JVM's own needs, and for Z3.
    options = " ".join(
        (
            # Runs are too short for the optimising compiler or a parallel collector to pay off.
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-XX:-UsePerfData",
            # Gobra starts one Z3 for each processor that it sees.
            f"-XX:ActiveProcessorCount={limits.cores}",
            f"-Xms{min(heap, 600)}m",
            f"-Xmx{heap}m",
            # Otherwise it hangs, or exits with 0.
            "-XX:+ExitOnOutOfMemoryError",
        )
    )
    return {"JAVA_TOOL_OPTIONS": options}


def _empty_stubs(module: GoModule, sources: list[GoSource]) -> Iterator[tuple[str, bytes]]:
    """Yield an empty package for each import that only unread bodies use: Gobra wants one."""
    for path, is_read in foreign_imports(module, sources).items():
        if not is_read:
            inside = module.folder_of(path) or path
            yield f"{_EMPTY}/{inside}/empty.gobra", f"package {default_name(path)}\n".encode()


def foreign_imports(module: GoModule, sources: list[GoSource]) -> dict[str, bool]:
    """Map each import that has no contracts in the module to whether Gobra reads a use of it."""
    foreign: dict[str, bool] = {}
    for source in sources:
        unread = module.is_trusted(source)
        read = {token.text for token in _read_tokens(module, source)} if unread else set()
        for each in source.imports:
            if module.resolve(each.path) is None:
                qualifier = module.qualifier(each)
                unneeded = unread and qualifier != "." and qualifier not in read
                foreign[each.path] = foreign.get(each.path, False) or not unneeded
    return foreign


def _read_tokens(module: GoModule, source: GoSource) -> Iterator[GoToken]:
    """Yield the qualifiers in the parts of a trusted file that Gobra checks."""
    for member in source.members:
        skipped = "trusted" in member.modifiers or (
            source.folder not in module.verified and "pure" not in member.modifiers
        )
        tokens = member.tokens
        if member.keyword == "func" and member.body and skipped:
            tokens = tokens[: -len(member.body)]
        if member.keyword != "import":
            yield from (a for a, b in itertools.pairwise(tokens) if b.text == ".")
