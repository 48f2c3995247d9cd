"""An attack as lines of text: the model's steps in order, with their messages."""

from collections.abc import Iterator

from tamlink.report.attack import AttackStep, picture

_MOST_STEPS, _WIDTH = 20, 120


def story(trace: str) -> list[str]:
    """Return the lines, or none if the trace cannot be read. The report's page has the rest."""
    drawn = picture(trace)
    steps = [box.step for box in drawn.boxes] if drawn else []
    told = list(filter(_matters, steps))
    width = max((len(step.title) for step in told if not step.adversary), default=0)
    lines = ["..."] if len(told) > _MOST_STEPS else []
    for step in told[-_MOST_STEPS:]:
        lines += _told(step, width)
    return [line if len(line) <= _WIDTH else f"{line[: _WIDTH - 3]}..." for line in lines]


def _matters(step: AttackStep) -> bool:
    """Return False for the attacker's own computing, and for making keys and starting threads."""
    if step.adversary:
        return step.title == "knows"
    states = [term for verb, term in step.facts if verb == "state"]
    return not states or not all(term.startswith(("!", "Setup_")) for term in states)


def _told(step: AttackStep, width: int) -> Iterator[str]:
    if step.adversary:
        yield from (f"the attacker knows {term}" for _, term in step.facts)
        return
    messages = [(verb, term) for verb, term in step.facts if verb in ("in", "out")]
    for number, (verb, term) in enumerate(messages or step.facts):
        yield f"{'' if number else step.title:{width}}  {verb:5} {term}".rstrip()
