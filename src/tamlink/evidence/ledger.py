"""The trust ledger: all that a claim assumes."""

import posixpath
from collections.abc import Iterable, Sequence

from tamlink.errors import Location
from tamlink.evidence.record import LedgerEntry, Result
from tamlink.languages.base import Assumption, Trust
from tamlink.model.theory import Restriction

STANDING = (
    "Tamarin and the code verifiers are sound, and the compilers and runtimes keep to the "
    "languages as verified (section 4.1, assumption 1).",
    "The library's contracts are true, and each of its inputs and outputs is the term that its "
    "permission names (section 4.3.5).",
    "Cryptography is perfect: names do not collide, and a cryptographic operation is disjoint from "
    "every other and injective on the protocol's patterns (section 4.3.3, assumption 2).",
    "Formats are injective and, unless listed as outer, disjoint, from which the pattern "
    "requirement follows (section 4.3.2). tamlink checks the byte layouts that the case declares, "
    "and not the code behind them.",
    "Where a step tests an equation, equal bytes mean equal terms (section 4.3.4).",
    "The attacker is no stronger than the model's, and threads are set up as its environment sets "
    "them up (section 5.1). Timing and other side channels are outside the model.",
    "tamlink's generator carries out the translation of section 3 correctly.",
)


def case_assumptions(
    case: str,
    acknowledged: Sequence[Restriction],
    environment: Sequence[Restriction],
    waived: Iterable[Assumption],
) -> tuple[LedgerEntry, ...]:
    assumptions = [
        *(
            Assumption(Trust.RESTRICTION, f"{each.name}: the code is not held to it", each.at)
            for each in acknowledged
        ),
        *(
            Assumption(Trust.STANDING, f"The environment keeps the restriction {r.name}.", r.at)
            for r in environment
        ),
        *waived,
        *(Assumption(Trust.STANDING, text, Location("")) for text in STANDING),
    ]
    return program_assumptions(case, "", "", assumptions)


def program_assumptions(
    case: str, subject: str, source: str, assumptions: Iterable[Assumption]
) -> tuple[LedgerEntry, ...]:
    return tuple(
        LedgerEntry(
            case=case,
            subject=subject,
            kind=each.kind,
            what=each.what,
            file=each.at.file and posixpath.normpath(posixpath.join(source, each.at.file)),
            line=each.at.line,
        )
        for each in assumptions
    )


def prover_versions(results: Iterable[Result]) -> list[LedgerEntry]:
    entries: dict[LedgerEntry, None] = {}
    for result in results:
        tool, proved = result.tool, result.as_expected and not result.lacks_tool
        if proved and result.stage in ("prove", "verify") and tool.name != "tamlink":
            what = f"{tool.name} {tool.version}" + (f": {tool.caveat}" if tool.caveat else "")
            entries[LedgerEntry(case=result.case, subject="", kind=Trust.PROVER, what=what)] = None
    return list(entries)
