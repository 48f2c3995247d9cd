"""Small models from text, for the generator's tests."""

from pathlib import Path

from tamlink.iospec.check import check
from tamlink.iospec.derive import specify
from tamlink.iospec.options import Options
from tamlink.model.load import load

MODELS = Path(__file__).parents[1] / "models"

START = "rule Start: [ Fr(~rid) ] --> [ Setup_A(~rid) ]\n"


def theory(body):
    """The body starts on line 2."""
    text = f"theory T begin\n{body}\nend\n"
    return load(Path("t.spthy"), read=lambda _: text.encode()).theory


def shipped(name):
    return load(MODELS / f"{name}.spthy").theory


def one_rule(premises="", actions="", conclusions=""):
    """Role A, whose rule R has these facts beside its own."""
    left = ", ".join(filter(None, ["Setup_A(~rid)", premises]))
    right = ", ".join(filter(None, ["St_A_1(~rid)", conclusions]))
    return f"{START}rule R: [ {left} ] --[ {actions} ]-> [ {right} ]\n"


def violations(body, **options):
    return check(theory(body), Options(**options)).violations


def step(body, rule="R", **options):
    spec = specify(theory(body), Options(**options))
    return next(each for role in spec.roles for each in role.steps if each.rule == rule)
