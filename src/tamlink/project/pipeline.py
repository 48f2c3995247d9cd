"""A new project's pipeline.yaml."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import yaml

from tamlink.config.schema import ModelConfig
from tamlink.languages.authoring import Scaffold
from tamlink.languages.table import VERIFIERS
from tamlink.program.mutants import Fault

_QUICK = {"go": 1, "java": 2, "python": 1}
"""How many of a role's mutants every run tries. Each is a run of the verifier."""
_UNIMPLEMENTED = "# `tamlink init` writes no code for: "


@dataclass(frozen=True)
class Played:
    """One role in one language."""

    name: str
    role: str
    language: str
    faults: Sequence[Fault]

    def patch(self, fault: Fault) -> str:
        return f"controls/{self.name}/{fault.name}.patch"


def pipeline_text(
    case: str,
    model: ModelConfig,
    played: Sequence[Played],
    scaffolds: Mapping[str, Scaffold],
    tested: bool,
) -> str:
    sections = {
        "model": model.model_dump(exclude_defaults=True),
        "implementations": {each.name: _implementation(each, scaffolds) for each in played},
        "interop": dict(_interop(languages, scaffolds) for languages in _pairings([*scaffolds])),
    }
    if not tested:
        del sections["interop"]
    head = (
        "version: 1\n"
        "# Without a prover, go on and say what was not established. `--strict` fails instead.\n"
        "missing_provers: report\n\n"
    )
    cases = {"cases": {case: sections}}
    return head + yaml.dump(cases, Dumper=_Dumper, sort_keys=False, width=100, allow_unicode=True)


def unimplemented_line(roles: Collection[str]) -> str:
    """Return the comment by which a later `init` tells these from roles that the model gains."""
    return f"\n{_UNIMPLEMENTED}{' '.join(sorted(roles))}\n" if roles else ""


def unimplemented_in(text: str) -> frozenset[str]:
    lines = [line for line in text.splitlines() if line.startswith(_UNIMPLEMENTED)]
    return frozenset(role for line in lines for role in line.removeprefix(_UNIMPLEMENTED).split())


def _implementation(played: Played, scaffolds: Mapping[str, Scaffold]) -> dict[str, Any]:
    scaffold = scaffolds[played.language]
    mutants: dict[str, object] = {}
    for number, fault in enumerate(played.faults):
        is_slow, patch = number >= _QUICK[played.language], played.patch(fault)
        mutants[fault.name] = {"patch": patch, "slow": True} if is_slow else patch
    settings = {
        "role": played.role,
        "verifier": VERIFIERS[played.language],
        "source": f"src/{played.language}",
        "library": "generated",
        "trusted": list(scaffold.trusted),
        "options": list(scaffold.options),
        "mutants": mutants,
    }
    return {key: value for key, value in settings.items() if value}


def _pairings(languages: list[str]) -> list[list[str]]:
    """Return each rotation, so that each language plays each role, against another."""
    return [languages[shift:] + languages[:shift] for shift in range(len(languages))]


def _interop(languages: list[str], scaffolds: Mapping[str, Scaffold]) -> tuple[str, dict[str, Any]]:
    needs = dict.fromkeys(
        ("python", *(tool for each in languages for tool in scaffolds[each].needs))
    )
    test = {"folder": "src", "run": ["python", "interop.py", *languages], "needs": list(needs)}
    return "-".join(languages), test


class _Dumper(yaml.SafeDumper):
    """Writes each list on one line."""

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=True)


_Dumper.add_representer(list, _Dumper.represent_list)
