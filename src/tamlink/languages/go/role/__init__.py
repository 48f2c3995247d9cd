"""A role's code and proof in Go, from its steps. Implements `languages.authoring.Author`."""

from tamlink.languages.authoring import Blueprint, Scaffold
from tamlink.languages.go.library import module_files
from tamlink.languages.go.library.bodies import string
from tamlink.languages.go.role.names import GoSessionNames, module_name
from tamlink.languages.go.role.session import GoSession
from tamlink.languages.library_text import fill
from tamlink.program.steps import RoleCode


def role(blueprint: Blueprint, code: RoleCode) -> dict[str, str]:
    session = GoSession(blueprint, code)
    text = fill(__name__, "session.go", blueprint.library, session=session)
    return {f"{session.names.package}/{session.names.package}.go": text}


def scaffold(blueprint: Blueprint) -> Scaffold:
    library, module = blueprint.library, module_name(blueprint)
    roles = [GoSessionNames(blueprint, code) for code in blueprint.roles]
    values = {"roles": roles, "usual": blueprint.usual, "module": module, "string": string}
    return Scaffold(
        files={"main.go": fill(__name__, "main.go", library, **values)}
        | module_files(library, module),
        trusted=("main.go",),
        # By default Gobra sums over all of a session's fields at each read, at twice the cost.
        options=("--overflow", "--mceMode=od"),
        needs=("go",),
        build=("go", "build", "-C", "{source}", "-buildvcs=false", "-o", "{out}/main", "."),
        start=("{out}/main",),
    )
