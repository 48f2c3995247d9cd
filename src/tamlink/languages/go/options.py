"""The options of Gobra that a case may set. Any other is refused."""

import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

WEAKENING = {
    "--assumeInjectivityOnInhale": "inhaled quantified permissions are taken to be injective",
    "--disablePureFunctsTerminationRequirement": (
        "trusted pure and ghost functions without `decreases` are taken to terminate"
    ),
    "--experimentalFriendClauses": "friend clauses are taken to be checked soundly",
    "--unsafeWildcardOptimization": "wildcard permissions are simplified, which may be unsound",
}
"""What the proof assumes under each of these. The ledger says so."""

_HARMLESS = """
--checkConsistency --conditionalizePermissions --disableNL --int32 --noassumeInjectivityOnInhale
--norespectFunctionPrePermAmounts --overflow --parallelizeBranches --requireTriggers
--respectFunctionPrePermAmounts
""".split()  # noqa: SIM905
_CHOICES = {"--mceMode": ("on", "off", "od"), "--moreJoins": ("all", "impure", "off")}

HEADER_ONLY = "--onlyFilesWithHeader"
_INCLUDE = ("--include", "-I")

ALLOWED = ", ".join(sorted((*WEAKENING, *_HARMLESS, *_CHOICES, HEADER_ONLY, _INCLUDE[0])))


@dataclass(frozen=True)
class FileOptions:
    """The options that choose Gobra's files. tamlink applies them, so it audits the same files."""

    header_only: bool
    includes: tuple[str, ...]
    others: tuple[str, ...]
    """For Gobra's command line."""


def file_options(words: Sequence[str]) -> FileOptions:
    includes, others, listing = [], [], False
    for word in words:
        name, _, value = word.partition("=")
        if name in _INCLUDE:
            includes += [value] if value else []
        elif listing and not word.startswith("-"):
            includes.append(word)
            continue
        elif word != HEADER_ONLY:
            others.append(word)
        listing = name in _INCLUDE
    folders = tuple(map(posixpath.normpath, includes))
    return FileOptions(HEADER_ONLY in words, folders, tuple(others))


def refused(words: Sequence[str]) -> Iterator[str]:
    """Yield each option that a case may not set, with its value if it takes one."""
    remaining = iter(words)
    for word in remaining:
        name, given, value = word.partition("=")
        if name in _CHOICES:
            value = value if given else next(remaining, "")
            if value not in _CHOICES[name]:
                yield f"{name} {value}"
        elif word not in WEAKENING and word not in _HARMLESS:
            yield word
