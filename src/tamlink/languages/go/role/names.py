"""What Go calls a session's package, fields, methods and variables."""

from tamlink.languages.authoring import Blueprint
from tamlink.languages.go.spec.naming import RESERVED, Naming
from tamlink.languages.names import Scope, identifier
from tamlink.library.naming import Spellings, lower_camel, upper_camel
from tamlink.program.steps import RoleCode

_FIXED = (
    *("session", "Session", "New", "library", "steps", "env", "err", "ok", "value"),
    *("here", "rid", "state"),
)
_NO_PACKAGE = """
internal vendor testdata verification stubs documentation library setup transport bufio errors flag
fmt hex os strings time rule result role program session in usage name env
"""
"""Folders with a meaning of their own, and the names that main.go has other uses for."""


def module_name(blueprint: Blueprint) -> str:
    """Return the module's path. Without a dot, it could be that of a standard package."""
    return f"{blueprint.name}.example"


class GoSessionNames:
    def __init__(self, blueprint: Blueprint, code: RoleCode) -> None:
        self.code, self.globals = code, Naming(blueprint.spec)
        self.package = _packages(blueprint)[code.role]
        scope, slots = self.scope(), (code.parameters, *code.slots)
        self.fields = {f: _member(scope, f.name) for slot in slots for f in slot.fields}
        self.flags = {slot.name: _member(scope, f"in_{slot.name}") for slot in code.slots}
        terms = (code.rid, *(ghost for slot in slots for ghost in slot.ghosts))
        self.ghosts = {ghost: _member(scope, f"{ghost.name}T") for ghost in terms}
        self.invariant = f"Valid{upper_camel(self.package)}"
        """Each role's has a name of its own, by which the audit finds it."""
        methods = Spellings((self.invariant,))
        self.methods = {r.step.rule: _exported(methods, r.step.rule) for r in code.rules}
        self.getters = {each.name: _exported(methods, each.name) for each in code.getters}

    def scope(self) -> Scope:
        scope = self.globals.scope()
        for name in _FIXED:
            scope.fresh(name)
        return scope


def variable(scope: Scope, wanted: str) -> str:
    """Return a name in the model's own case, since `Y` and `y` are two values there."""
    return scope.fresh(lower_camel(identifier(wanted)))


def _member(scope: Scope, wanted: str) -> str:
    """Return the name of a field, which no other package may see."""
    return variable(scope, wanted[:1].lower() + wanted[1:])


def _exported(taken: Spellings, wanted: str) -> str:
    return upper_camel(taken.new(wanted if wanted[:1].isalpha() else f"rule_{wanted}"))


def _packages(blueprint: Blueprint) -> dict[str, str]:
    taken, names = Spellings(), {}
    for code in blueprint.roles:
        name = taken.new(code.role).replace("_", "").lower()
        is_free = name[0].isalpha() and name not in (*RESERVED, *_NO_PACKAGE.split())
        # A file's suffix such as `test` has a meaning only after an underscore.
        names[code.role] = name if is_free and len(name) > 1 else taken.new(f"role{name}")
    return names
