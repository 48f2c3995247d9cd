"""A program in units that are verified, and cached, one by one.

Gobra's proofs are modular: a function's depends on its own body and on the contracts of the others.
So each function gets a file of its own, with its body only when it is to be verified, and the
functions that it cannot call are left out. An edit of a body then changes the command of that
function alone, and one of a contract those of its users too.

The units of one package share a run. Gobra reads all imports again for each package, so a run of
several packages would save nothing, and would give each the imports of them all.
"""

import posixpath
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from tamlink.checks import Batch, Check, Command
from tamlink.languages.go import explaining, output
from tamlink.languages.go.commands import command, helper_packages, own_packages
from tamlink.languages.go.cutting import CutFile, Insertion, cut, set_apart
from tamlink.languages.go.members import Member
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.slicing import sliced
from tamlink.languages.go.source import GoSource


@dataclass(frozen=True)
class GoUnit:
    folder: str
    members: tuple[Member, ...]
    """What it verifies: its function, if it has one, and all that is not set apart."""
    path: str = ""
    """The file of its function. Empty for a package that has no such file."""


def checks(module: GoModule) -> tuple[Check, ...]:
    units = GoUnits(module)
    batches = {unit.folder: Batch(units.checking, divide=False) for unit in units.named.values()}
    found = []
    for name, unit in units.named.items():
        read = partial(explaining.read, module, partial(output.read, units.subject(name)))
        found.append(Check(name, units.command([name]), read, batches[unit.folder]))
    return tuple(found)


class GoUnits:
    def __init__(
        self, module: GoModule, insertions: Mapping[str, Sequence[Insertion]] | None = None
    ) -> None:
        """Cut the program up. `insertions` are by the path of their source."""
        self.named: dict[str, GoUnit] = {}
        self._module = module
        self._files: list[CutFile] = []
        for folder in sorted(own_packages(module)):
            self._add_package(folder, insertions or {})
        for folder in helper_packages(module):
            generated = filter(module.is_generated, module.packages[folder])
            self.named[folder] = GoUnit(folder, _proved(m for _, m in module.members(generated)))
        self._origins = {file.path: (file.source.path, file.lines) for file in self._files}
        self._reach = cache(lambda folder: module.closure([folder]))
        self._surroundings = cache(self._without_own_files)

    def _add_package(self, folder: str, insertions: Mapping[str, Sequence[Insertion]]) -> None:
        module, named = self._module, self.named
        sources = list(filter(module.is_own, module.packages[folder]))
        apart = set_apart([member for _, member in module.members(module.packages[folder])])
        # What is not set apart is in every run, so each unit of the package answers for it.
        rest = _proved(m for _, m in module.members(sources) if not any(m is a for a in apart))
        prefix = folder or sources[0].package
        for source in sources:
            for member, file in cut(source, apart, insertions.get(source.path, ())):
                self._files.append(file)
                if member:
                    name = f"{prefix}.{member.label}"
                    name += f" at {source.at(member.line)}" * (name in named)
                    named[name] = GoUnit(folder, (member, *rest), file.path)
        if not any(unit.folder == folder for unit in named.values()):
            named[prefix] = GoUnit(folder, rest)

    def subject(self, name: str, added: Sequence[str] = ()) -> output.GobraSubject:
        """Return what a reading of this unit is about, with the functions that were `added`."""
        unit = self.named[name]
        labels = (*(member.label for member in unit.members), *added)
        foreign = {each.path for each in self.named.values()} - {unit.path}
        return output.GobraSubject(name, {unit.folder: labels}, foreign, self._origins)

    def command(self, selected: Collection[str]) -> Command:
        """Return the command for these units, with all that they import."""
        chosen = [self.named[name] for name in selected]
        bare, present, trusted = self._surroundings(frozenset(unit.folder for unit in chosen))
        bodies = {unit.path for unit in chosen}
        given = [file if file.path in bodies else file.contract or file for file in present]
        own = {file.path: file.text for file in _used(given, trusted, self._reach)}
        return replace(bare, files=dict(sorted({**bare.files, **own}.items())))

    def slice(self, selected: Collection[str], whole: Collection[str] = ()) -> Command:
        """Return the command with only what the units can use, and these `whole` files."""
        folders, run = {self.named[name].folder for name in selected}, self.command(selected)
        # The other functions' contracts are checked by their own units.
        others = {unit.path for name, unit in self.named.items() if name not in selected}
        due = {path for path in run.files if posixpath.dirname(path) in folders} - others
        return sliced(self._module, run, {*due, *whole})

    def checking(self, selected: Collection[str]) -> Command:
        """Return the command to run. It reads the user's imports whole if a whole package is due.

        That is so after each change to an import, and a mistake in it then does not go unseen.
        """
        folders = {self.named[name].folder for name in selected}
        if not folders - {unit.folder for name, unit in self.named.items() if name not in selected}:
            return self.slice(selected)
        paths = {*self._module.program.files, *self._origins}
        return self.slice(selected, paths - self._module.program.sealed)

    def _without_own_files(
        self, folders: frozenset[str]
    ) -> tuple[Command, list[CutFile], list[GoSource]]:
        """Return the packages' command without the cut files, those files, and the trusted ones."""
        module = self._module
        imported = module.closure(folders)
        present = [file for file in self._files if file.source.folder in imported]
        bare = command(module, folders, {file.source.path: None for file in present})
        return bare, present, list(filter(module.is_trusted, module.sources_in(imported)))


def _used(
    files: Sequence[CutFile], trusted: Sequence[GoSource], reach: Callable[[str], set[str]]
) -> list[CutFile]:
    """Return the files without the contracts that nothing names, which can prove nothing.

    A name can mean a function only in a package within `reach` of where it is written. But any
    package may implement an interface.
    """
    named: dict[str, set[str]] = {file.source.folder: set() for file in files if file.private_name}

    def note(source: GoSource, written: set[str]) -> None:
        for folder in named:
            if "interface" in written or folder in reach(source.folder):
                named[folder] |= written

    def counts(file: CutFile) -> bool:
        return not file.private_name or file.private_name in named[file.source.folder]

    for source in trusted:
        note(source, source.names)
    used: list[CutFile] = []
    while found := list(filter(counts, files)):
        used += found
        files = [file for file in files if not counts(file)]
        for file in found:
            note(file.source, file.names)
    return used


def _proved(members: Iterable[Member]) -> tuple[Member, ...]:
    return tuple(member for member in members if member.body is not None)
