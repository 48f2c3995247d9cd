"""A program in units that are verified, and cached, one by one.

Gobra's proofs are modular: a function's depends on its own body and on the contracts of the others.
So each function gets a file of its own, with its body only when it is to be verified. Comments and
blank lines are left out. An edit then changes the command of the edited function alone, and the
lines in a stored output stay right wherever the function moves in its file.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from tamlink.provers.base import Batch, Check, Command
from tamlink.provers.gobra import output
from tamlink.provers.gobra.commands import command, helper_packages, own_packages
from tamlink.provers.gobra.lexer import Tokens, names
from tamlink.provers.gobra.members import Member
from tamlink.provers.gobra.module import Module
from tamlink.provers.gobra.source import Source


@dataclass(frozen=True)
class _File:
    path: str
    source: Source
    lines: tuple[int, ...]
    """For each of its lines, the source's."""
    text: bytes
    contract: bytes = b""
    """For a function's file, the text without the body."""


@dataclass(frozen=True)
class _Unit:
    folder: str
    members: tuple[str, ...]
    path: str = ""
    """The file of its function. Empty for a package that has no such file."""


def checks(module: Module) -> tuple[Check, ...]:
    files: list[_File] = []
    units: dict[str, _Unit] = {}
    for folder in sorted(own_packages(module)):
        sources = list(filter(module.is_own, module.packages[folder]))
        apart = _apart([member for _, member in module.members(module.packages[folder])])
        # What is not set apart is in every run, so each unit of the package answers for it.
        rest = _proved(m for _, m in module.members(sources) if not any(m is a for a in apart))
        prefix = folder or sources[0].package
        for source in sources:
            for member, file in _cut(source, apart):
                files.append(file)
                if member:
                    name = f"{prefix}.{member.label}"
                    name += f" at {source.at(member.line)}" * (name in units)
                    units[name] = _Unit(folder, (member.label, *rest), file.path)
        if not any(unit.folder == folder for unit in units.values()):
            units[prefix] = _Unit(folder, rest)
    for folder in helper_packages(module):
        generated = filter(module.is_generated, module.packages[folder])
        units[folder] = _Unit(folder, _proved(member for _, member in module.members(generated)))

    def selecting(selected: Collection[str]) -> Command:
        chosen = [units[name] for name in selected]
        folders, bodies = {unit.folder for unit in chosen}, {unit.path for unit in chosen}
        imported = module.closure(folders)
        present = [file for file in files if file.source.folder in imported]
        changed: dict[str, bytes | None] = {file.source.path: None for file in present}
        for file in present:
            changed[file.path] = file.text if file.path in bodies else file.contract or file.text
        return command(module, folders, changed)

    batch = Batch(selecting, divide=False)
    origins = {file.path: (file.source.path, file.lines) for file in files}
    owned = {unit.path for unit in units.values()}
    return tuple(
        Check(
            name,
            selecting([name]),
            partial(
                output.read,
                output.Subject(name, {unit.folder: unit.members}, owned - {unit.path}, origins),
            ),
            batch,
        )
        for name, unit in units.items()
    )


def _proved(members: Iterator[Member]) -> tuple[str, ...]:
    return tuple(member.label for member in members if member.body is not None)


def _apart(members: Sequence[Member]) -> list[Member]:
    """Not a pure function, whose body callers see, nor one whose termination rests on a cycle."""
    callees: dict[str, set[str]] = {}
    for member in members:
        callees.setdefault(member.name, set()).update(names(member.body or ()))

    def is_recursive(name: str) -> bool:
        reached, pending = set(), list(callees[name])
        while pending:
            if (callee := pending.pop()) in callees and callee not in reached:
                reached.add(callee)
                pending += callees[callee]
        return name in reached

    return [
        member
        for member in members
        if member.keyword == "func" and member.body and "pure" not in member.modifiers
        if not (member.contract("decreases") and is_recursive(member.name))
    ]


def _cut(source: Source, apart: Sequence[Member]) -> Iterator[tuple[Member | None, _File]]:
    head: list[Tokens] = []
    rest: list[Tokens] = []
    functions: list[tuple[Member, Tokens]] = []
    ends = [member.start for member in source.members[1:]] + [len(source.text) + 1]
    for member, end in zip(source.members, ends, strict=False):
        tokens = [token for token in source.tokens if member.start <= token.start < end]
        if any(member is each for each in apart):
            functions.append((member, tokens))
        else:
            rest.append(tokens)
            head += [tokens] * (member.keyword in ("package", "import"))

    text, lines = _compact(source, rest)
    yield None, _File(f"{source.path}.gobra", source, lines, text)
    for number, (member, whole) in enumerate(functions, 1):
        assert member.body
        text, lines = _compact(source, [*head, whole])
        signature = [token for token in whole if token.start < member.body[0].start]
        contract, _ = _compact(source, [*head, signature])
        yield member, _File(f"{source.path}.{number}.gobra", source, lines, text, contract)


def _compact(source: Source, parts: Sequence[Tokens]) -> tuple[bytes, tuple[int, ...]]:
    pieces: list[str] = []
    lines: list[int] = []
    for tokens in parts:
        line = end = 0
        for token in tokens:
            if source.view[token.start : token.start + 1] != token.text[0]:
                continue  # a `;` that stands for a line break
            if token.line > line:
                pieces.append("\n" * bool(pieces))
                lines.append(token.line)
            elif token.start > end:
                pieces.append(" ")
            pieces.append(token.text)
            line, end = token.line + token.text.count("\n"), token.start + len(token.text)
            lines += range(token.line + 1, line + 1)
    return "".join([*pieces, "\n"]).encode(), tuple(lines)
