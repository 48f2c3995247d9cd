"""What Java calls a session's class, fields, methods and variables."""

from tamlink.languages.authoring import Blueprint
from tamlink.languages.java.library import function_name, ghost_name
from tamlink.languages.java.spec.syntax import names_of
from tamlink.languages.names import Scope, identifier
from tamlink.library.naming import Spellings, lower_camel, upper_camel
from tamlink.program.steps import RoleCode

_FIXED = ("env", "session", "refusal", "rid", "Library", "Data", "Parts", "Packet", "Refusal")
_OF_OBJECT = "clone equals finalize getClass hashCode main notify notifyAll toString wait yield"
_SUSPECT = ("assume", "printStackTrace")
"""Names that the audit refuses."""


def class_names(blueprint: Blueprint) -> dict[str, str]:
    """Return each role's class. No two differ in case alone, as they are files too."""
    stems = Spellings()
    named = {code.role: upper_camel(stems.new(code.role)) for code in blueprint.roles}
    return {role: f"{'' if n[0].isalpha() else 'Role'}{n}Session" for role, n in named.items()}


class SessionNames:
    def __init__(self, blueprint: Blueprint, code: RoleCode) -> None:
        library = blueprint.library
        self.code, self.type = code, class_names(blueprint)[code.role]
        self.globals = names_of(library.spec)
        self.content = ghost_name(library, "content")
        ghosts = [name for op in library.operations for name in (op.name, op.witness) if name]
        self.when = self.globals.fresh("whenever")
        """The implication that lemmas/Counting.java defines."""
        self.invariant = self.globals.fresh(f"valid{self.type.removesuffix('Session')}")
        self._taken = [*_FIXED, self.content, *map(function_name, ghosts)]
        scope, slots = self.scope(), (code.parameters, *code.slots)
        self.fields = {f: variable(scope, f.name) for slot in slots for f in slot.fields}
        self.flags = {slot.name: variable(scope, f"in_{slot.name}") for slot in code.slots}
        terms = (code.rid, *(ghost for slot in slots for ghost in slot.ghosts))
        self.ghosts = {ghost: variable(scope, f"{ghost.name}T") for ghost in terms}
        self._taken += [*self.fields.values(), *self.flags.values(), *self.ghosts.values()]
        methods = self.globals.scope()
        for name in (*_OF_OBJECT.split(), *_FIXED):
            methods.fresh(name)
        self.methods = {r.step.rule: methods.fresh(_lower(r.step.rule)) for r in code.rules}
        self.getters = {g.name: methods.fresh(_lower(f"get_{g.name}")) for g in code.getters}

    def scope(self) -> Scope:
        """Return a scope whose names hide no field."""
        scope = self.globals.scope()
        for name in self._taken:
            scope.fresh(name)
        return scope


def variable(scope: Scope, wanted: str) -> str:
    """Return a name in the model's own case, since `Y` and `y` are two values there."""
    return scope.fresh(lower_camel(identifier(wanted)))


def _lower(name: str) -> str:
    camel = lower_camel(identifier(name))
    method = camel[:1].lower() + camel[1:]
    return f"{method}Rule" if method in _SUSPECT else method
