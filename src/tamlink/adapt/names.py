"""What the names of rules say about roles, and new names that clash with none."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from tamlink.model.terms import arguments, terms_of, variables
from tamlink.model.theory import Rule, Theory

_CAMEL = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")
_STEP = re.compile(r"[0-9]+[a-z]?|sends?|recv|rcv|receives?|step|rule|role|msg", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:[0-9][a-z]?$|_[0-9]+[a-z]?_)")
_PARTIES = ("initiator", "responder", "client", "server", "sender", "receiver", "alice", "bob")
_ATTRIBUTE = re.compile(r"role=(.+)")


def words(name: str) -> list[str]:
    """Return the words of `Client_send2`, or of `ClientSend2`."""
    if "_" not in name and name.isascii():
        return _CAMEL.findall(name)
    return [word for word in re.sub(r"(?<=\D)([0-9]+)$", r"_\1", name).split("_") if word]


def stem(name: str) -> str:
    """Return the words that say who acts: `Client` for `Client_1_send` and `Send_Client`."""
    found: list[str] = []
    for word in words(name):
        if not _STEP.fullmatch(word):
            found.append(word)
        elif found:
            break
    return "_".join(found)


def actor(name: str) -> str:
    """Return the first word of the stem, in lower case."""
    return stem(name).partition("_")[0].lower()


def is_numbered(name: str) -> bool:
    return bool(_NUMBERED.search(name))


def is_party(name: str) -> bool:
    """Return whether the name is plainly that of a protocol's step."""
    return is_numbered(name) or actor(name) in _PARTIES


def shared_name(names: Sequence[str]) -> str:
    """Return a name for the role of these rules: the words that all have, or the usual stem."""
    first, *others = names
    common = [word for word in words(first) if not _STEP.fullmatch(word)]
    for other in others:
        theirs = [word.lower() for word in words(other)]
        common = [word for word in common if word.lower() in theirs]
    if others and common:
        return "_".join(common)
    stems = Counter(filter(None, map(stem, names)))
    return stems.most_common(1)[0][0] if stems else first


def spelt_as(name: str, rule: str) -> str:
    """Return `WrapKey` for `Wrap_Key`, if the rule's name writes it so."""
    return joined if (joined := name.replace("_", "")) in rule else name


def attributed(rule: Rule) -> str:
    """Return the rule's `role=` attribute as a name, or "" if it has none."""
    for attribute in rule.attributes:
        if found := _ATTRIBUTE.fullmatch(attribute):
            return re.sub(r"\W+", "_", found[1]).strip("_")
    return ""


class Namespace:
    """Tamarin warns of names that differ in capitals alone, so those count as the same."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {name.lower() for name in taken}

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._taken

    def new(self, wanted: str) -> str:
        name, number = wanted, 0
        while name in self:
            name, number = f"{wanted}{number}", number + 1
        self._taken.add(name.lower())
        return name


def variable_names(theory: Theory, rules: Sequence[Rule]) -> Namespace:
    """Return the names that a new variable of these rules must avoid."""
    taken = [function.name for function in theory.functions]
    for rule in rules:
        terms = arguments((*rule.premises, *rule.actions, *rule.conclusions))
        terms += [*terms_of(*rule.embedded), *(term for _, term in rule.lets)]
        taken += [*(v.name for v in variables(*terms)), *(name for name, _ in rule.lets)]
    return Namespace(taken)
