"""A source folder as a Go module: its packages, who imports whom, and what is trusted."""

import posixpath
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from tamlink.errors import InputError, Location
from tamlink.languages.base import Program
from tamlink.languages.go.members import Import, Member
from tamlink.languages.go.options import file_options
from tamlink.languages.go.source import GoSource, read
from tamlink.languages.go.spec.naming import Naming, keywords_in_use
from tamlink.runners.job import Files

STUBS = "stubs"
"""The folder for hand-written contracts of other packages, by import path."""

PURE_PACKAGES = frozenset(("bytes", "encoding/binary", "errors", "strconv", "strings", "sync"))
"""Standard packages that do no I/O, and for which Gobra brings contracts."""

GOBRA_PACKAGES = PURE_PACKAGES | {"fmt", "net", "time"}
"""All for which it brings contracts. An annotation may import any of them."""

_HEADER = re.compile(r"//\s*\+gobra", re.ASCII)


def module_path(files: Files) -> str:
    text = files.get("go.mod", b"").decode(errors="replace")
    if not (found := re.search(r'(?m)^\ufeff?\s*module\s+"?([^\s"()]+)', text)):
        raise InputError(
            "the source folder of a Go implementation needs a go.mod that names its module",
            Location("go.mod"),
            "run `go mod init NAME` in it",
        )
    return found[1]


def is_ignored(path: str) -> bool:
    """Whether `go build ./...` passes over this folder, unless something imports it."""
    return any(part == "testdata" or part.startswith(("_", ".")) for part in path.split("/"))


class GoModule:
    def __init__(self, program: Program) -> None:
        self.options = file_options(program.options)
        self.program = replace(program, options=self.options.others)
        """As Gobra is given it."""
        self.path = module_path(program.files)
        self.packages: dict[str, list[GoSource]] = {}
        """By folder. Tests are no part of the program, and Gobra skips them too."""
        for path, content in sorted(program.files.items()):
            # No contract speaks of the generated library's insides, and Gobra is slow to read them.
            if path in program.supplied and "/library/internal" in path:
                continue
            if path.endswith((".go", ".gobra")) and not path.endswith("_test.go"):
                source = read(path, content)
                self.packages.setdefault(source.folder, []).append(source)
        self._complete_imports()
        built = self.closure(folder for folder in self.packages if not is_ignored(folder))
        every, self.packages = self.sources_in(self.packages), {}
        built |= {source.folder for source in every if self.is_generated(source)}
        self.unread: list[GoSource] = []
        """What Go builds and Gobra skips, for lack of `// +gobra`. No part of `packages`."""
        for source in (each for each in every if each.folder in built):
            if not self._lacks_header(source):
                self.packages.setdefault(source.folder, []).append(source)
            elif source.is_go:
                self.unread.append(source)

    def _lacks_header(self, source: GoSource) -> bool:
        exempt = source.path in self.program.generated or source.path in self.program.supplied
        return self.options.header_only and not exempt and not _HEADER.search(source.text)

    def _complete_imports(self) -> None:
        """Write out each import that an annotation gives by a bare name, on its own line.

        Gobra's `--include` would do so for compiled imports too, and so take the generated `bytes`
        for Go's.
        """
        changed = {}
        for sources in self.packages.values():
            for position, source in enumerate(sources):
                text = source.text
                for each in reversed(source.imports):
                    if each.annotation and (folder := self._bare(each.path)) is not None:
                        end = each.start + len(each.path)
                        text = text[: each.start] + self.import_path(folder) + text[end:]
                if text != source.text and not source.faults:
                    changed[source.path] = text.encode()
                    sources[position] = read(source.path, changed[source.path])
        if changed:
            self.program = replace(self.program, files={**self.program.files, **changed})

    def _bare(self, path: str) -> str | None:
        """Return the folder of the module that an import path without the module's name means."""
        if self.resolve(path) is not None or self.folder_of(path) is not None:
            return None
        usual = () if path in GOBRA_PACKAGES else (".", self.program.generated_dir)
        folders = (
            posixpath.normpath(f"{root}/{path}") for root in (*self.options.includes, *usual)
        )
        return next((folder for folder in folders if folder in self.packages), None)

    @cached_property
    def names(self) -> Naming:
        program = self.program
        return Naming(program.spec, keywords_in_use(program.files, program.generated_dir))

    @cached_property
    def sources(self) -> list[GoSource]:
        return self.sources_in(self.packages)

    @cached_property
    def compiled(self) -> list[GoSource]:
        """The .go files, whether Gobra reads them or not."""
        return [source for source in (*self.sources, *self.unread) if source.is_go]

    def sources_in(self, folders: Iterable[str]) -> list[GoSource]:
        return [source for folder in sorted(folders) for source in self.packages[folder]]

    def members(
        self, sources: Iterable[GoSource] | None = None
    ) -> Iterator[tuple[GoSource, Member]]:
        for source in self.sources if sources is None else sources:
            for member in source.members:
                yield source, member

    def is_generated(self, source: GoSource) -> bool:
        return source.path in self.program.generated

    def is_trusted(self, source: GoSource) -> bool:
        return not self.is_generated(source) and self.program.is_trusted(source.path)

    def is_own(self, source: GoSource) -> bool:
        """Whether the file is the user's and not trusted, and so has to be proved."""
        return not self.is_generated(source) and not self.is_trusted(source)

    @cached_property
    def own(self) -> list[GoSource]:
        return [source for source in self.sources if self.is_own(source)]

    @cached_property
    def verified(self) -> set[str]:
        """The user's packages that Gobra is run on."""
        return {source.folder for source in self.own}

    def generated(self, package: str) -> str:
        return posixpath.normpath(posixpath.join(self.program.generated_dir, package))

    def import_path(self, folder: str) -> str:
        return f"{self.path}/{folder}" if folder else self.path

    def folder_of(self, path: str) -> str | None:
        """Return the folder that Go builds for this import path, if it is in the module."""
        if path == self.path:
            return ""
        return path.removeprefix(f"{self.path}/") if path.startswith(f"{self.path}/") else None

    def resolve(self, path: str) -> str | None:
        """Return the folder that Gobra reads for this import path, if it is one of ours."""
        folder = self.folder_of(path)
        stub = f"{STUBS}/{path if folder is None else folder}"
        return next((each for each in (stub, folder) if each in self.packages), None)

    def specified_in(self, source: GoSource) -> str | None:
        """Return the folder in which Gobra looks for the contracts of a file's package."""
        return self.resolve(self.import_path(source.folder))

    def is_read(self, source: GoSource) -> bool:
        """Whether Gobra reads this very file, and no stub or other file in its place."""
        folder = self.specified_in(source)
        return folder is not None and source in self.packages[folder]

    def qualifier(self, each: Import) -> str:
        folder = self.resolve(each.path)
        named = self.packages[folder][0].package if folder is not None else ""
        return each.alias or named or default_name(each.path)

    def closure(self, folders: Iterable[str]) -> set[str]:
        """Return these packages, and all that Gobra reads for them."""
        found: set[str] = set()
        pending = list(folders)
        while pending:
            if (folder := pending.pop()) not in found and folder in self.packages:
                found.add(folder)
                resolved = (self.resolve(i.path) for s in self.packages[folder] for i in s.imports)
                pending += [each for each in resolved if each is not None]
        return found


def default_name(path: str) -> str:
    """Return a package's usual name: the end of its path, without a major version."""
    last = re.sub(r"[/.]v\d+$", "", path).rsplit("/", 1)[-1]
    return re.sub(r"\W", "_", last.removeprefix("go-"))
