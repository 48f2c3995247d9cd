"""A role's code and proof in Python, from its steps. Implements `languages.authoring.Author`."""

from tamlink.languages.authoring import Blueprint, Scaffold
from tamlink.languages.library_text import fill
from tamlink.languages.python.library.bodies import string
from tamlink.languages.python.role.names import SessionNames
from tamlink.languages.python.role.session import session_text
from tamlink.program.steps import RoleCode


def role(blueprint: Blueprint, code: RoleCode) -> dict[str, str]:
    names = SessionNames(blueprint, code)
    return {f"{names.module}.py": session_text(names)}


def scaffold(blueprint: Blueprint) -> Scaffold:
    library, roles = blueprint.library, [SessionNames(blueprint, c) for c in blueprint.roles]
    main = fill(__name__, "main.py", library, roles=roles, usual=blueprint.usual, string=string)
    return Scaffold(
        files={"main.py": main, "ruff.toml": fill(__name__, "ruff.toml", library)},
        trusted=("main.py",),
        # Nearly every branch is live, so asking the solver for dead ones takes time to no gain.
        options=("--viper-arg=--checkTimeout=1",),
        needs=("python",),
        build=(),
        start=("python", "{source}/main.py"),
    )
