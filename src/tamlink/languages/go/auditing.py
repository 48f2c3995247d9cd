"""The audit: lists what a Gobra proof assumes, and the faults that would void its verdict."""

from collections.abc import Iterator

from tamlink.checks import Diagnostic
from tamlink.errors import NOWHERE
from tamlink.languages.base import Assumption, Audit, Returned, Trust
from tamlink.languages.go import annotations, building, entry, misreadings, results, session
from tamlink.languages.go.callees import Callees
from tamlink.languages.go.commands import own_packages
from tamlink.languages.go.declarations import Declarations
from tamlink.languages.go.escapes import escapes, in_file_options, unproved
from tamlink.languages.go.flow import Flows
from tamlink.languages.go.inference import GoTypes
from tamlink.languages.go.misreadings import Uncovered
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.options import ALLOWED, WEAKENING, refused
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.syntax import GoNode
from tamlink.languages.go.trusted import Library

_Found = Iterator[Diagnostic | Assumption | Uncovered | Returned]
_GENERATED = {"PaR": Trust.PATTERN, "NoCollision": Trust.COLLISION, "Reach": Trust.AXIOM}


def audit(module: GoModule) -> Audit:
    found = list(dict.fromkeys(_findings(module)))
    problems = [each for each in found if isinstance(each, Diagnostic)]
    return Audit(
        tuple(each for each in found if isinstance(each, Assumption)),
        tuple(sorted(problems, key=lambda problem: (not problem.at.line, problem.at))),
        tuple(each.note for each in found if isinstance(each, Uncovered)),
        tuple(each for each in found if isinstance(each, Returned)),
    )


def _findings(module: GoModule) -> _Found:
    types, callees = GoTypes(Declarations(module)), Callees(module)
    yield from _options(module)
    for source in module.own:
        yield from source.faults
        for escape in (*escapes(source, callees), *unproved(source)):
            is_code = escape.what.startswith(("assume", "inhale", "axiom", "#backend"))
            what = f"`{escape.what}`" if is_code else escape.what
            message = f"{what}: taken on trust, outside the places that the case trusts"
            yield Diagnostic(escape.at, message)
    yield from building.findings(module)
    yield from entry.impostors(module)

    start = entry.find(module)
    if isinstance(start, Diagnostic):
        yield start
    else:
        yield from entry.precondition(module, start)
        yield from entry.set_up_calls(module, list(_callable(module, start)))

    yield from results.forgeries(module)
    try:
        yield from annotations.problems(types, callees)
        yield from _of_compiled_code(types, start if isinstance(start, entry.Entry) else None)
    except RecursionError:
        yield Diagnostic(NOWHERE, "an expression is nested too deeply for the audit: split it up")

    imported = module.closure(own_packages(module))
    for source in filter(module.is_trusted, module.sources):
        yield from _trusted(module, source, source.folder in imported, callees)
    yield from _generated(module, module.sources_in(imported))


def _callable(module: GoModule, start: entry.Entry) -> Iterator[entry.Entry]:
    """Yield what unverified code may call: each role's entry point, and its session's methods."""
    program = module.program
    starts = [(e, role) for role in program.siblings for e in entry.candidates(module, role)]
    for each, role in ((start, program.role), *starts):
        made = session.find(module, each, role)
        yield from (each, *(made.methods if made else ()))


def _of_exits(library: Library, start: entry.Entry) -> _Found:
    """Yield what leaves by the entry point, and by its session's methods."""
    made = session.find(library.module, start, library.module.program.role)
    yield from session.conditions(start, made) if made else ()
    functions: list[tuple[entry.Entry, GoNode]] = []
    for each in (start, *(made.methods if made else ())):
        for node in each.source.root.children if each.source.root else ():
            if node.get("body") and library.types.names.member(node) is each.member:
                functions.append((each, node))
    if functions and functions[0][0] is start:
        nodes = [node for _, node in functions]
        yield from Flows(library, nodes, made.name if made else "").findings()
    for each, node in functions:
        for found in results.findings(library, each, node, made):
            yield Uncovered(found) if isinstance(found, Diagnostic) else found


def _of_compiled_code(types: GoTypes, start: entry.Entry | None) -> _Found:
    """Yield what is misread, what leaves the verified code, and what the results are."""
    module, library = types.names.module, Library(types)
    own = list(filter(module.is_own, module.sources_in(own_packages(module))))
    yield from misreadings.findings(library.types, own)
    yield from map(Uncovered, library.uncontracted(own))
    yield from _of_exits(library, start) if start else ()
    imported = module.closure(own_packages(module))
    for source in filter(module.is_trusted, module.compiled):
        # Without its syntax, nothing could be said of what its functions take and give.
        if module.specified_in(source) in imported and source.root is None:
            yield from source.faults


def _options(module: GoModule) -> _Found:
    for option in refused(module.program.options):
        message = f"the option {option} could void the verdict; a case may set only {ALLOWED}"
        yield Diagnostic(NOWHERE, message)
    for folder in module.options.includes:
        if folder != "." and not any(
            path.startswith(f"{folder}/") for path in module.program.files
        ):
            yield Diagnostic(NOWHERE, f"`--include {folder}` names no folder in the source folder")
    for option in module.program.options:
        if option in WEAKENING:
            yield Assumption(Trust.FLAG, f"{option}: {WEAKENING[option]}", NOWHERE)
    if "--overflow" not in module.program.options:
        yield Assumption(Trust.FLAG, "no --overflow: Gobra takes integers as unbounded", NOWHERE)
    for source in module.sources:
        for line, words in in_file_options(source):
            what = f"##({' '.join(words)})"
            # Gobra obeys them in each file of a package that it verifies, trusted or not.
            obeyed = source.folder in module.verified or any(
                map(module.is_generated, module.packages[source.folder])
            )
            if not module.is_trusted(source) or (obeyed and any(refused(words))):
                yield source.problem(line, f"{what} sets Gobra's options from inside a file")
            else:
                yield Assumption(Trust.FLAG, what, source.at(line))


def _trusted(module: GoModule, source: GoSource, imported: bool, callees: Callees) -> _Found:
    if source.is_go:
        kind = "library" if imported else "set-up code"
        yield Assumption(Trust.UNVERIFIED, f"{kind}, package {source.package}", source.at(1))
    if not imported:
        return
    yield from escapes(source, callees)
    if source.folder in module.verified:
        yield from source.faults
        yield from unproved(source)
        return
    for member in source.members:
        reachable = member.name[:1].isupper() or member.clauses or not member.is_compiled
        if member.keyword == "func" and reachable:
            contract = "" if member.clauses else ", which needs no permission"
            what = f"{source.package}.{member.label}{contract}"
            yield Assumption(Trust.CONTRACT, what, source.at(member.line))


def _generated(module: GoModule, sources: list[GoSource]) -> _Found:
    """Yield the generated axioms, and the bodiless functions that the user's code can reach."""
    generated = [source for source in sources if module.is_generated(source)]
    used = set().union(*(source.names for source in sources if source not in generated))
    unreached = [(s, m, m.names) for s, m in module.members(generated)]
    while reached := [each for each in unreached if each[1].name in used]:
        unreached = [each for each in unreached if each[1].name not in used]
        for source, member, mentioned in reached:
            used |= mentioned
            if member.keyword == "func" and member.body is None and member.contract("ensures"):
                kind = _GENERATED.get(member.name.partition("_")[0], Trust.CONTRACT)
                yield Assumption(kind, f"{member.name} (generated)", source.at(member.line))
    for source, member in module.members(generated):
        count = sum(token.text == "axiom" for token in member.declaration)
        if count and member.keyword == "type":
            what = f"{count} generated axiom{'s' * (count > 1)} of {member.name}"
            yield Assumption(Trust.AXIOM, what, source.at(member.line))
