"""Checks that Go builds the files that Gobra verifies, and that only the library does I/O."""

import posixpath
import re
from collections.abc import Iterator

from tamlink.checks import Diagnostic
from tamlink.errors import Location
from tamlink.languages.base import Assumption, Trust
from tamlink.languages.go.lexer import calls, outermost
from tamlink.languages.go.members import Import, specifications
from tamlink.languages.go.module import GOBRA_PACKAGES, PURE_PACKAGES, STUBS, GoModule, is_ignored
from tamlink.languages.go.options import HEADER_ONLY
from tamlink.languages.go.source import GoSource

_PLATFORMS = """
aix android darwin dragonfly freebsd hurd illumos ios js linux nacl netbsd openbsd plan9 solaris
wasip1 windows zos 386 amd64 amd64p32 arm armbe arm64 arm64be loong64 mips mipsle mips64 mips64le
mips64p32 mips64p32le ppc ppc64 ppc64le riscv riscv64 s390 s390x sparc sparc64 wasm
"""
_FOR_ONE_PLATFORM = re.compile(rf"[^.]*_({'|'.join(_PLATFORMS.split())})(_test)?\..*")
OTHER_LANGUAGES = re.compile(
    r".*\.(s|S|sx|c|cc|cpp|cxx|h|hh|hpp|hxx|m|f|F|for|f90|swig|swigcxx|syso)"
)
_DIRECTIVE = re.compile(r"//go:(?!generate\b)\w+|//\s*\+build\b|//export\b")


def findings(module: GoModule) -> Iterator[Diagnostic | Assumption]:
    yield from _other_files(module)
    for source in module.unread:
        if module.is_trusted(source):
            what = f"package {source.package}, in a file without `// +gobra`"
            yield Assumption(Trust.UNVERIFIED, what, source.at(1))
        else:
            message = f"Go builds this file, and with {HEADER_ONLY} Gobra skips it"
            yield source.problem(1, f"{message}: add `// +gobra`, or declare it trusted")
    generated = {source.folder for source in module.sources if module.is_generated(source)}
    for source in module.own:
        if source.folder in generated:
            yield source.problem(1, "a file in a generated package must be declared trusted")
        elif source.folder.split("/")[0] in (STUBS, "vendor"):
            yield source.problem(1, "this stands in for another package: declare it trusted")
        yield from _selection(source)
        yield from _initialisation(source)
        for each in source.imports:
            yield from _import(module, source, each)
        for callee in calls(source.tokens):
            if callee.text in ("print", "println"):
                yield source.problem(callee.line, f"{callee.text} is I/O that bypasses the library")
    for folder in sorted(module.packages):
        shadowed = folder.removeprefix(f"{STUBS}/")
        real = module.packages.get(shadowed, ()) if shadowed != folder else ()
        if not all(map(module.is_trusted, real)):
            message = f"this stub hides the package {shadowed}, which is not trusted, from Gobra"
            yield module.packages[folder][0].problem(1, message)


def _other_files(module: GoModule) -> Iterator[Diagnostic | Assumption]:
    program = module.program
    for path, content in sorted(program.files.items()):
        folder, name = posixpath.split(path)
        if is_ignored(folder) and folder not in module.packages:
            continue
        found: list[tuple[int, str]] = []
        if OTHER_LANGUAGES.fullmatch(name) and folder in module.packages:
            found.append((1, "Go builds this file into the package, and Gobra does not read it"))
        elif name == "go.work" or (name == "go.mod" and folder):
            found.append((1, f"this {name} changes which code Go builds for an import path"))
        elif path == "go.mod":
            for number, line in enumerate(content.decode(errors="replace").split("\n"), 1):
                words = line.partition("//")[0].replace("(", " ").split()
                if "=>" in line.partition("//")[0]:
                    found.append((number, "a replace directive changes which code Go builds"))
                elif len(words) > 1 and re.match(r"v\d", words[-1]) and words[0] != "retract":
                    what = f"the module {' '.join(words[-2:])}"
                    yield Assumption(Trust.UNVERIFIED, what, Location(path, number))
        for number, message in found:
            if program.is_trusted(path):
                yield Assumption(Trust.UNVERIFIED, message, Location(path, number))
            else:
                yield Diagnostic(Location(path, number), f"{message}; only a trusted file may")


def _selection(source: GoSource) -> Iterator[Diagnostic]:
    name = posixpath.basename(source.path)
    if "testdata" in source.folder.split("/") or re.fullmatch(r".*_test.go", name):
        yield source.problem(1, "Gobra skips this file, but Go builds it")
    if source.is_go and name.startswith(("_", ".")):
        yield source.problem(1, "Go skips a file with such a name, but Gobra reads it")
    if source.is_go and (platform := _FOR_ONE_PLATFORM.fullmatch(name)):
        yield source.problem(
            1, f"Go builds this file for {platform[1]} alone; Gobra always reads it"
        )
    for line, comment in source.comments:
        if directive := _DIRECTIVE.match(comment):
            message = f"`{directive[0]}` can make Go build other code than Gobra verifies"
            yield source.problem(line, message)


def _initialisation(source: GoSource) -> Iterator[Diagnostic]:
    for member in source.members:
        initialised = member.keyword == "var" and any(
            token.text == "=" for each in specifications(member) for _, token in outermost(each)
        )
        if initialised or (member.keyword == "func" and member.label == "init"):
            what = "a package-level initialiser" if initialised else "an init function"
            yield source.problem(
                member.line, f"{what} runs before the entry point, outside the role"
            )


def _import(module: GoModule, source: GoSource, each: Import) -> Iterator[Diagnostic | Assumption]:
    folder = module.folder_of(each.path)
    if folder is not None and module.resolve(each.path) is not None:
        return
    if any(folder == other.folder for other in module.unread):
        yield source.problem(each.line, f"no file of {each.path} has `// +gobra`: Gobra reads none")
    elif folder is not None:
        yield source.problem(each.line, f"there is no package {each.path} in the source folder")
    elif each.annotation and each.path not in GOBRA_PACKAGES:
        # An annotation does no I/O, whatever it imports.
        if module.resolve(each.path) is None:
            roots = (STUBS, *module.options.includes, ".", module.program.generated_dir)
            message = f"there is no package {each.path} in {', '.join(dict.fromkeys(roots))}"
            yield source.problem(
                each.line, f"{message}: name its folder by `--include` in `options`"
            )
    elif each.path == "C":
        yield source.problem(each.line, "cgo builds code that Gobra does not read")
    elif each.path not in PURE_PACKAGES and not each.annotation:
        message = f"importing {each.path} can bypass the library: wrap it in a trusted package"
        yield source.problem(each.line, message)
    elif each.path in module.packages:
        message = f"Gobra would read the folder {each.path} in place of Go's package of that name"
        yield source.problem(each.line, message)
    elif module.resolve(each.path) is None:
        what = f"the contracts that Gobra brings for package {each.path}"
        yield Assumption(Trust.CONTRACT, what, source.at(each.line))
