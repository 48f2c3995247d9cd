"""A role's package, ready for its template."""

from collections.abc import Iterator
from dataclasses import replace

from tamlink.languages.authoring import Blueprint
from tamlink.languages.go.role.body import GoBody
from tamlink.languages.go.role.names import GoSessionNames, module_name
from tamlink.languages.go.spec.expressions import GobraPrinter, flat
from tamlink.languages.go.spec.naming import states
from tamlink.languages.names import comment
from tamlink.model.show import show
from tamlink.model.terms import Fact
from tamlink.program.steps import RoleCode, RuleCode, Slot, Store


class GoSession:
    def __init__(self, blueprint: Blueprint, code: RoleCode) -> None:
        self._library, self.code = blueprint.library, code
        self.names = names = GoSessionNames(blueprint, code)
        self.role, self.module = comment(code.role), module_name(blueprint)
        self.predicate = names.globals.predicate(code.role)
        self.steps = names.globals.package(code.role)
        kept = {ghost: f"session.{name}" for ghost, name in names.ghosts.items()}
        self._printer = GobraPrinter(names.globals, names.scope()).naming(kept)

    def title(self, slot: Slot) -> str:
        return comment(", ".join(map(show, slot.facts)))

    def members(self, slot: Slot) -> Iterator[str]:
        """Yield the declarations of the slot's fields, aligned as gofmt does."""
        declared = [(self.names.flags[slot.name], "bool") if slot.name else ("env", "*library.Env")]
        declared += [(self.names.fields[field], "library.Data") for field in slot.fields]
        width = max(len(name) for name, _ in declared)
        yield from (f"{name.ljust(width)} {kind}" for name, kind in declared)
        if ghosts := [self.names.ghosts[ghost] for ghost in slot.ghosts]:
            yield f"//@ ghost {', '.join(ghosts)} Term"

    def invariant(self) -> Iterator[str]:
        """Yield the conjuncts of the invariant."""
        rid = self._printer.variable(self.code.rid)
        yield "acc(session)"
        yield f"token(session.here) && {self.predicate}(session.here, {rid}, session.state)"
        for slot in (self.code.parameters, *self.code.slots):
            held = list(map(self.holds, slot.facts))
            for field in slot.fields:
                value = f"library.Abs(session.{self.names.fields[field]})"
                held.append(f"{value} == gamma({flat(self._printer.term(field.term))})")
            if slot.name:
                every = " &&\n\t\t".join(held)
                yield f"(session.{self.names.flags[slot.name]} ==>\n\t\t{every})"
            else:
                yield from held

    def start(self) -> str:
        return GoBody(self._library, self.names, self.code.start).text()

    def body(self, rule: RuleCode) -> GoBody:
        return GoBody(self._library, self.names, rule.body, rule.packets, rule.step)

    def source(self, rule: RuleCode) -> list[str]:
        return [comment(line) for line in rule.source.split("\n")]

    def holds(self, fact: Fact) -> str:
        return f"({flat(self._printer.fact(fact))} # session.state) > 0"

    def reached(self, rule: RuleCode) -> list[Fact]:
        """Return a state fact that the rule gives, if the session has a name for its terms."""
        made = {fact.name: fact for fact in rule.step.conclusions}
        stores = [step for step in rule.body if isinstance(step, Store)]
        kept = [fact for store in stores for fact in store.slot.facts if fact.name in made]
        shared = (self.code.rid, *self.code.parameters.ghosts)
        final = [
            fact for fact in states(self._library.spec.role(self.code.role)) if fact.name in made
        ]
        bare = [replace(fact, args=shared) for fact in final if len(fact.args) == len(shared)]
        return [*kept, *bare][:1]
