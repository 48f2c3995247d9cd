"""The parts of a pattern that code has to check, each with the way to it in a message's bytes."""

from tamlink.iospec.spec import Pattern, Specification
from tamlink.languages.java.spec.syntax import VeriFastPrinter, call
from tamlink.languages.names import comment
from tamlink.languages.pattern_fields import checked_fields
from tamlink.model.show import brief
from tamlink.model.terms import App, Term, Var, variables

MARK = "// checks "
"""Before a field's name, on the line of the pattern requirement that is about it."""
_MESSAGE = Var("the message")  # no variable of a model can have this name


def checks(spec: Specification, pattern: Pattern, show: VeriFastPrinter) -> list[tuple[str, str]]:
    """Return for each field an equality that the whole pattern's implies, and the field's name.

    VeriFast reports the first that it cannot prove. A signature comes after what it signs.
    """
    return [
        (f"{_bytes(way, show)} == gamma({show.term(term)})", comment(brief(term, 60)))
        for way, term in checked_fields(spec, pattern, _MESSAGE)
    ]


def _bytes(way: Term, show: VeriFastPrinter) -> str:
    """Return the destructors on the way, applied to the message's bytes and to those of keys."""
    if way == _MESSAGE:
        return "gamma(tami_m)"
    if isinstance(way, App) and _MESSAGE in variables(way):
        return call(f"{show.names.function(way.function)}B", [_bytes(a, show) for a in way.args])
    return f"gamma({show.term(way)})"
