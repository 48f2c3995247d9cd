"""The format check (section 3.1 and appendix A): all that keeps a model from being translated."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import combinations

from tamlink.iospec import equations, layouts, outer, restrictions, rule_format
from tamlink.iospec.algebra import Algebra
from tamlink.iospec.options import Options
from tamlink.iospec.roles import Partition, partition
from tamlink.iospec.violation import Condition, Violation
from tamlink.model.terms import Formula
from tamlink.model.theory import Restriction, Theory

_FOREIGN = {
    "process": ("a SAPIC process", "write the protocol as rules"),
    "diff": ("a diff term or an equivalence lemma", "state the property as a lemma on traces"),
    "accountability": ("an accountability lemma or test", "state it as lemmas on traces"),
}


@dataclass(frozen=True)
class FormatCheck:
    roles: tuple[str, ...]
    """With the unimplemented ones."""
    violations: tuple[Violation, ...]
    acknowledged: tuple[Restriction, ...]
    """Those that the options acknowledge and that no guard carries: the claims assume them."""
    environment: tuple[Restriction, ...] = ()
    """Restrictions on whole traces of the environment, the unimplemented roles included. No code
    can be asked to meet them; like the environment's rules, they are part of the threat model."""
    guards: Mapping[str, tuple[Formula, ...]] = field(default_factory=dict)
    """Φ_R, by rule."""


def check(theory: Theory, options: Options | None = None) -> FormatCheck:
    options = options or Options()
    parts = partition(theory, options)
    algebra = Algebra.of(theory)
    translated = restrictions.translate(theory, parts, algebra, options.acknowledged)
    found = [
        *_method(theory, parts),
        *_options(theory, options, parts),
        *equations.violations(theory, algebra),
        *_layouts(theory, options, algebra),
        *rule_format.violations(theory, parts),
        *translated.violations,
    ]
    return FormatCheck(
        parts.names,
        tuple(sorted(dict.fromkeys(found), key=lambda violation: violation.at)),
        tuple(translated.acknowledged),
        tuple(translated.environment),
        {rule: tuple(dict.fromkeys(guards)) for rule, guards in translated.guards.items()},
    )


def _method(theory: Theory, parts: Partition) -> Iterator[Violation]:
    for kind, at in {foreign.kind: foreign.at for foreign in reversed(theory.foreign)}.items():
        what, remedy = _FOREIGN.get(kind, (kind, "remove it"))
        yield Violation(
            "",
            at,
            Condition.METHOD,
            f"the model has {what}, which is outside the method",
            f"{remedy}; a case without implementations can still prove this model",
        )
    if not parts.names:
        yield Violation(
            "",
            theory.at,
            Condition.ROLES,
            "the model has no role: no fact is called Setup_<Role> or St_<Role>_<n>",
            "give each role a rule [ Fr(~rid) ] --> [ Setup_<Role>(~rid, ..) ] and state facts "
            "St_<Role>_1(~rid, ..), St_<Role>_2(~rid, ..), or name its facts in pipeline.yaml",
        )


def _unknown(theory: Theory, kind: str, name: str, known: Collection[str]) -> Violation:
    nearest = get_close_matches(name, sorted(known), n=1)
    return Violation(
        "",
        theory.at,
        Condition.OPTIONS,
        f"the model has no {kind} {name}",
        f"write {nearest[0]}, if that is meant" if nearest else "correct the name, or leave it out",
    )


def _options(theory: Theory, options: Options, parts: Partition) -> Iterator[Violation]:
    facts = {fact.name for rule in theory.rules for fact in (*rule.premises, *rule.conclusions)}
    seen = set(rule_format.BUILTIN_FACTS)
    for role, named in options.roles.items():
        for fact in (named.setup, *named.states):
            if fact in seen:
                yield Violation(
                    "",
                    theory.at,
                    Condition.ROLES,
                    f"role {role} claims the fact {fact}, which is taken",
                    "name each fact once, and none of Tamarin's own",
                )
            elif fact not in facts:
                yield _unknown(theory, "fact", fact, facts)
            seen.add(fact)
    for role in sorted(options.unimplemented.difference(parts.names)):
        yield _unknown(theory, "role", role, parts.names)
    names = {r.name for r in theory.restrictions} | {
        r.name for _, r in restrictions.embedded(theory)
    }
    for name in sorted(options.acknowledged - names):
        yield _unknown(theory, "restriction", name, names)


def _layouts(theory: Theory, options: Options, algebra: Algebra) -> Iterator[Violation]:
    def violation(message: str, remedy: str) -> Violation:
        return Violation("", theory.at, Condition.LAYOUTS, message, remedy)

    arities = {function.name: function.arity for function in theory.functions}
    for name, layout in options.layouts.items():
        if name not in arities:
            yield _unknown(theory, "function", name, arities)
        elif layout.arity != arities[name]:
            yield violation(
                f"{name} takes {arities[name]} argument(s), but its layout has {layout.arity}",
                "give one field for each argument; a tag is no argument",
            )
        elif name in algebra.reducible:
            yield violation(
                f"{name} has a layout, but is no format: an equation rewrites it",
                "give layouts to constructors alone",
            )
        elif layout.outer:
            yield from outer.violations(theory, algebra, name)
        if not layouts.is_injective(layout):
            message = f"the layout of {name} cannot be shown to be injective"
            if found := layouts.common_message(layout):
                example, (one, other) = found
                message = (
                    f"the layout of {name} is ambiguous: the bytes {layouts.show_bytes(example)} "
                    f"hold arguments of the sizes {list(one)}, and of the sizes {list(other)}"
                )
            yield violation(message, "let only tags and fixed sizes follow `rest`")
    for (name, layout), (other_name, other_layout) in combinations(options.layouts.items(), 2):
        if not (layout.outer or other_layout.outer or layouts.are_disjoint(layout, other_layout)):
            both = f"the layouts of {name} and {other_name}"
            message = f"{both} cannot be shown to be disjoint"
            if found := layouts.common_message(layout, other_layout):
                message = f"{both} overlap: the bytes {layouts.show_bytes(found[0])} fit both"
            yield violation(message, outer.OVERLAP_REMEDY)
