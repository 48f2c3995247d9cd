"""False assertions that Gobra must reject: after each protocol step, and on the axioms alone.

Gobra stops at a function's first error, but it goes on behind `refute false`, which is an error
exactly if `assert false` in its place would pass. So one pass through a function tries all of its
steps. Each function is a unit, with the contracts and axioms that its proof has.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from tamlink.checks import Batch, Check, Diagnostic, Reading, Verdict
from tamlink.errors import Location
from tamlink.keys import digest
from tamlink.languages.base import Probe, Trap
from tamlink.languages.go import bindings, output
from tamlink.languages.go.commands import command, own_packages
from tamlink.languages.go.cutting import Insertion
from tamlink.languages.go.declarations import Declarations
from tamlink.languages.go.inference import GoTypes
from tamlink.languages.go.lexer import texts
from tamlink.languages.go.members import Member
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.slicing import sliced
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.spec import algebra
from tamlink.languages.go.spec.expressions import flat
from tamlink.languages.go.spots import Spot, spots
from tamlink.languages.go.trusted import Library
from tamlink.languages.go.units import GoUnits
from tamlink.runners.job import Outcome

_TRAP, _STOP = "refute false", "assume false"
_NOT_REFUTED = "Refute statement failed"


def probes(module: GoModule) -> tuple[Probe, ...]:
    return (*_of_steps(module), _of_axioms(module), *_of_bindings(module))


def _of_steps(module: GoModule) -> Iterator[Probe]:
    sources = list(filter(module.is_own, module.sources_in(own_packages(module))))
    functions = list(spots(module, sources))
    folders = {source.folder for source, _, found in functions if found}
    insertions: dict[str, list[Insertion]] = {source.path: [] for source in sources}
    traps: dict[int, list[Trap]] = {}
    added: dict[int, str] = {}
    for source, member, found in functions:
        if found:
            insertions[source.path] += _with_traps(member, found)
            lines = [(spot.origin, spot.rule) for spot in found]
        else:
            # What it uses brings axioms into the run, and so into the proofs of the others.
            added[id(member)] = name = _neighbour(source, member)
            insertions[source.path] += _switched_off(member, name)
            lines = [(member.line, "")]
        traps[id(member)] = [Trap(source.at(line), source.at(line), rule) for line, rule in lines]

    units = GoUnits(module, insertions)
    batches = {folder: Batch(units.slice, divide=False) for folder in folders}
    for name, unit in units.named.items():
        own = tuple(trap for member in unit.members for trap in traps.get(id(member), ()))
        if own and unit.folder in folders:
            subject = units.subject(name, [added[id(m)] for m in unit.members if id(m) in added])
            read = partial(_read_steps, subject, own)
            yield Probe(name, Check(name, units.command([name]), read, batches[unit.folder]), own)


def _with_traps(member: Member, found: Sequence[Spot]) -> Iterator[Insertion]:
    """Yield the traps, and end each path where no trap can follow: `verify` has proved the rest."""
    body = member.body or ()
    for spot in found:
        if spot.without:
            yield Insertion(spot.without.start, "", spot.origin, replaces=True)
        yield Insertion(spot.offset, _TRAP, spot.origin)
    words, last = texts(body), max(spot.offset for spot in found)
    ends = {spot.offset for spot in found if spot.without}
    if "goto" not in words:
        ends.add(last)
    # A pure closure can have no statement but its `return`.
    if "func" not in words:
        returns = {b.start for a, b in pairwise(body) if b.text == "return" and a.text != "ghost"}
        ends |= returns - {spot.without.start for spot in found if spot.without}
    for offset in sorted(ends):
        yield Insertion(offset, _STOP, member.line)


def _neighbour(source: GoSource, member: Member) -> str:
    """Return a name for a function beside this one, which edits to the others leave as it is."""
    namesakes = [m for m in source.members if m.label == member.label and m.start < member.start]
    return f"tami_probe_{digest(source.path, member.label, len(namesakes))[:12]}"


def _switched_off(member: Member, neighbour: str) -> Iterator[Insertion]:
    """Yield the end of a function's proof at its start, and a function with a trap behind it."""
    assert member.body
    body = member.body
    # `share` has to be the first statement.
    first = (
        next((t for t in body if t.text == ";"), body[0]) if body[1].text == "share" else body[0]
    )
    yield Insertion(first.start + 1, _STOP, member.line)
    yield Insertion(body[-1].start + 1, f"func {neighbour}() {{ {_TRAP} }}", member.line)


def _read_steps(subject: output.GobraSubject, traps: Sequence[Trap], outcome: Outcome) -> Reading:
    """Return a reading with a diagnostic at each trap that Gobra has refuted."""
    reading = output.read(subject, outcome)
    if reading.verdict not in (Verdict.VERIFIED, Verdict.FAILED):
        return reading
    places = dict.fromkeys(trap.at for trap in traps)
    for each in reading.diagnostics:
        if not (each.message.startswith(_NOT_REFUTED) and each.at in places):
            message = " ".join(each.message.split())[:300]
            return Reading(
                Verdict.ERROR, f"the probe fails apart from its traps: {each.at}: {message}"
            )
    passed = {each.at for each in reading.diagnostics}
    refuted = tuple(Diagnostic(at, "false is refuted") for at in places if at not in passed)
    return Reading(Verdict.FAILED if refuted else Verdict.VERIFIED, subject.name, refuted)


def _of_axioms(module: GoModule) -> Probe:
    folder, text = module.generated("axioms_alone"), _axioms(module)
    at = Location(f"{folder}/probe.gobra", text.count("\n") - 1)
    trap = Trap(at, Location(f"{module.generated('term')}/term.gobra", 1))
    run = command(module, {folder}, {at.file: text.encode()})
    subject = output.GobraSubject("the axioms", {folder: ()})
    return Probe("axioms", Check("axioms", run, partial(output.read, subject)), (trap,))


def _of_bindings(module: GoModule) -> Iterator[Probe]:
    imported = module.closure(own_packages(module))
    bound = bindings.probes(Library(GoTypes(Declarations(module))), imported)
    if bound.traps:
        folders = {trap.at.file.rpartition("/")[0]: () for trap in bound.traps}
        run = command(module, folders, bound.files)
        read = partial(_read_bindings, output.GobraSubject("the bindings", folders), bound.lines)
        batch = Batch(lambda _: sliced(module, run, bound.files), divide=False)
        yield Probe("bindings", Check("bindings", run, read, batch), tuple(bound.traps))


def _read_bindings(
    subject: output.GobraSubject, lines: Mapping[Location, range], outcome: Outcome
) -> Reading:
    """Read the run. A `refute` also fails if Gobra never gets to it, which shows no binding."""
    reading = output.read(subject, outcome)
    places = {each.at for each in reading.diagnostics}
    unreached = set()
    for trap, before in lines.items():
        if any(Location(trap.file, line) in places for line in before):
            unreached.add(trap)
    kept = tuple(each for each in reading.diagnostics if each.at not in unreached)
    return replace(reading, diagnostics=kept)


def _axioms(module: GoModule) -> str:
    """Return a package that mentions each axiom's trigger, to fire it, and asserts false."""
    spec, naming = module.program.spec, module.names
    lines = []
    for kind, axioms in (
        ("Term", algebra.equation_axioms(spec, naming, as_bytes=False)),
        ("Bytes", algebra.equation_axioms(spec, naming, as_bytes=True)),
        ("Term", algebra.homomorphism_axioms(spec, naming)),
    ):
        for axiom in axioms:
            if axiom.variables:
                values = ", ".join(f"tami_{kind}({n})" for n in range(len(axiom.variables)))
                lines += ["{", f"{', '.join(axiom.variables)} := {values}"]
            for trigger in map(flat, axiom.trigger):
                sort = "Bytes" if trigger.startswith("gamma(") else kind
                lines.append(f"assume tami_mentioned{sort}({trigger})")
            lines += ["}"] * bool(axiom.variables)
    for fact in spec.facts:
        values = ", ".join(f"tami_Term({n})" for n in range(fact.arity))
        lines.append(f"assume tami_mentionedFact({naming.fact(fact.name)}({values}))")
    lines.append("assume tami_mentionedTerm(oneTerm(tami_Bytes(0)))")

    packages = ("bytes", "fact", "fresh", "pub", "term")
    return "\n".join(
        [
            "package axioms_alone",
            *(f'import . "{module.import_path(module.generated(name))}"' for name in packages),
            "ghost type tami_Probe domain {",
            *(f"func tami_{kind}(int) {kind}" for kind in ("Term", "Bytes")),
            *(f"func tami_mentioned{kind}({kind}) bool" for kind in ("Term", "Bytes", "Fact")),
            "}",
            "ghost",
            "decreases",
            "func tamlink_probe() {",
            *lines,
            "assert false",
            "}",
            "",
        ]
    )
