"""Finds the ghost declarations that give a name in compiled code another meaning for Gobra."""

from collections.abc import Iterator

from tamlink.checks import Diagnostic
from tamlink.languages.go.declarations import NAMES
from tamlink.languages.go.inference import GoTypes
from tamlink.languages.go.lexer import GoToken
from tamlink.languages.go.members import declared_names
from tamlink.languages.go.syntax import GoNode


def problems(types: GoTypes, folder: str) -> Iterator[Diagnostic]:
    """Yield the package's ghost members that hide a builtin, an import or an embedded method."""
    names, module = types.names, types.names.module
    package = list(filter(module.is_own, module.packages[folder]))
    declared = [
        (source, bool(member.receiver), name)
        for source, member in module.members(package)
        for name in declared_names(member)
        if name.annotation
    ]
    wanted = {name.text for _, _, name in declared}
    used = set()
    # For what a skipped file declares, Gobra would prove a ghost twin in place of the real one.
    skipped = [source for source in module.unread if source.folder == folder]
    for _, member in module.members(skipped):
        used |= {
            (bool(member.receiver), n.text) for n in declared_names(member) if not n.annotation
        }
    for source in package:
        for node in source.root.walk() if source.root and wanted & source.names else ():
            if node.role == "field" and node.text in wanted:
                used.add((True, node.text))
            elif node.kind in (*NAMES, "package_identifier") and node.text in wanted:
                is_free = not names.is_local(node) and not _is_field_key(types, node)
                used |= {(False, node.text)} if is_free else set()
    for source, is_method, name in declared:
        if (is_method, name.text) in used and name.text != "_":
            yield source.problem(name.line, clash(name))


def _is_field_key(types: GoTypes, node: GoNode) -> bool:
    pair = node.parent
    if not (pair and pair.parent and pair.kind == "keyed_element" and pair.children[0] is node):
        return False
    return types.shape(pair.parent).kind == "struct"


def clash(name: GoToken) -> str:
    return f"an annotation declares or assigns `{name.text}`, which compiled code uses: rename one"
