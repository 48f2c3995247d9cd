"""Resolves the names in a module's compiled code to their declarations, by Go's rules of scope."""

from collections.abc import Iterator
from typing import NamedTuple

from tamlink.languages.go.contracts import parameter_names, receiver_of
from tamlink.languages.go.members import Member, ghost_parameters, interface_methods
from tamlink.languages.go.module import GoModule
from tamlink.languages.go.source import GoSource
from tamlink.languages.go.syntax import CASES, FUNCTIONS, GoNode, parameters

NAMES = ("identifier", "type_identifier", "iota", "nil", "true", "false")


class _Package(NamedTuple):
    names: dict[str, GoNode]
    methods: dict[str, dict[str, GoNode]]
    """By the name of their type."""


class Declarations:
    """A declaration is the node of the name where it is first declared."""

    def __init__(self, module: GoModule) -> None:
        self.module = module
        self.sources = {source.path: source for source in (*module.sources, *module.unread)}
        self._members: dict[GoSource, dict[int, Member]] = {}
        self._contracts: dict[GoNode, tuple[GoSource, Member] | None] = {}
        self._packages: dict[str, _Package] = {}
        self._found: dict[GoNode, GoNode | None] = {}
        self._scopes: dict[GoNode, dict[str, list[tuple[int, GoNode]]]] = {}

    def _package(self, folder: str) -> _Package:
        """Return a package's declarations. One that nothing leads to is never parsed."""
        if folder not in self._packages:
            package = self._packages[folder] = _Package({}, {})
            for source in (each for each in self.module.compiled if each.folder == folder):
                for node in source.root.children if source.root else ():
                    for name in _declared_by(node):
                        package.names.setdefault(name.text, name)
                    if node.kind == "method_declaration":
                        receiver = node["receiver"]["type"].walk()
                        owner = next((n.text for n in receiver if n.kind == "type_identifier"), "")
                        package.methods.setdefault(owner, {})[node["name"].text] = node
        return self._packages[folder]

    def source(self, node: GoNode) -> GoSource:
        return self.sources[node.path]

    def member(self, function: GoNode) -> Member | None:
        """Return a declared function as Gobra reads it, with its contract."""
        found = self.contract(function)
        return found[1] if found else None

    def home(self, function: GoNode) -> GoSource:
        """Return the file that holds a declared function's contract."""
        found = self.contract(function)
        return found[0] if found else self.source(function)

    def contract(self, function: GoNode) -> tuple[GoSource, Member] | None:
        if function not in self._contracts:
            source, name = self.source(function), function.get("name")
            member = self._functions(source).get(name.start) if name else None
            self._contracts[function] = self._twin(source, member) if member else None
        return self._contracts[function]

    def spelling(self, name: GoNode) -> str:
        """Return a parameter's name in the contract, which may stand apart and rename it."""
        function = name.parent.parent if name.parent and name.role == "name" else None
        member = self.member(function) if function and function.kind in FUNCTIONS else None
        if not (function and member) or member.is_compiled:
            return name.text if name.kind == "identifier" else "_"
        pairs = zip(parameter_names(member.parameters), ghost_parameters(member), strict=True)
        stated = [*parameter_names(receiver_of(member)), *(n for n, ghost in pairs if not ghost)]
        declared = [*parameters(function, "receiver"), *parameters(function, "parameters")]
        return dict(zip(declared, stated, strict=False)).get(name, name.text)

    def _functions(self, source: GoSource) -> dict[int, Member]:
        if source not in self._members:
            every = (m for each in source.members for m in (each, *interface_methods(each)))
            self._members[source] = {m.name_token.start: m for m in every if m.name_token}
        return self._members[source]

    def _twin(self, source: GoSource, member: Member) -> tuple[GoSource, Member]:
        """Return what Gobra reads in place of a function whose file it skips, or a stub hides."""
        folder = self.module.specified_in(source)
        read = self.module.packages[folder] if folder is not None else []
        for home in read if source not in read else ():
            for twin in self._functions(home).values():
                if twin.label == member.label and twin.keyword == "func":
                    return home, twin
        return source, member

    def methods(self, specification: GoNode) -> dict[str, GoNode]:
        """Return the methods that are declared for the type of this `type_spec`."""
        package = self._package(self.source(specification).folder)
        return package.methods.get(specification["name"].text, {})

    def package(self, node: GoNode) -> str | None:
        """Return the import path, if the node is the name of an imported package."""
        if node.kind in ("identifier", "package_identifier") and not self._local(node):
            for each in self.source(node).imports:
                if not each.annotation and self.module.qualifier(each) == node.text:
                    return each.path
        return None

    def of(self, node: GoNode) -> GoNode | None:
        """Return the declaration of a name or of `package.Name`, if the module has it."""
        if node not in self._found:
            self._found[node] = self._look_up(node)
        return self._found[node]

    def named(self, text: str) -> list[GoNode]:
        """Return the declarations of this name at the top of any package."""
        folders = dict.fromkeys(each.folder for each in self.module.compiled if text in each.text)
        packages = map(self._package, folders)
        return [package.names[text] for package in packages if text in package.names]

    def is_global(self, declaration: GoNode) -> bool:
        package = self._package(self.source(declaration).folder)
        return package.names.get(declaration.text) is declaration

    def is_local(self, node: GoNode) -> bool:
        """Whether a name is declared inside the function that uses it."""
        names_parameter = node.parent and node.parent.kind.endswith("parameter_declaration")
        return bool(self._local(node) or (names_parameter and node.role == "name"))

    def _look_up(self, node: GoNode) -> GoNode | None:
        if node.kind in ("selector_expression", "qualified_type"):
            path = self.package(node.children[0])
            folder = self.module.folder_of(path) if path else None
            return (
                None if folder is None else self._package(folder).names.get(node.children[1].text)
            )
        if node.kind not in NAMES or node.text == "_":
            return None
        if local := self._local(node):
            return local
        source = self.source(node)
        dotted = [self.module.folder_of(each.path) for each in source.imports if each.alias == "."]
        for folder in (source.folder, *dotted):
            if folder is not None and (found := self._package(folder).names.get(node.text)):
                return found
        return None

    def _local(self, node: GoNode) -> GoNode | None:
        for scope in node.ancestors():
            entries = self._scope(scope).get(node.text, []) if scope.parent else []
            # A later `:=` in the same scope assigns the first one's variable.
            if any(name is node or visible <= node.start for visible, name in entries):
                return entries[0][1]
        return None

    def _scope(self, node: GoNode) -> dict[str, list[tuple[int, GoNode]]]:
        if node not in self._scopes:
            self._scopes[node] = {}
            for visible, name in _scope_entries(node):
                self._scopes[node].setdefault(name.text, []).append((visible, name))
        return self._scopes[node]


def _scope_entries(node: GoNode) -> Iterator[tuple[int, GoNode]]:
    """Yield the names whose scope ends with this node, each with the offset where it begins."""
    statements = node.all("initializer")
    if node.kind in FUNCTIONS and (body := node.get("body")):
        for role in ("receiver", "parameters", "result"):
            yield from ((body.start, p) for p in parameters(node, role) if p.kind == "identifier")
        statements = body.children
    elif node.kind == "for_statement":
        clause = node.children[0]
        statements = [clause] if clause.kind == "range_clause" else clause.all("initializer")
    elif node.kind in CASES or (node.kind == "block" and not _is_function_body(node)):
        statements = node.children
    for statement in statements:
        while statement.kind == "labeled_statement" and len(statement.children) > 1:
            statement = statement.children[-1]
        for name in _declared_by(statement):
            assert name.parent
            yield name.start if name.parent.kind == "type_spec" else name.parent.end, name
    if alias := node.get("alias"):
        yield node["value"].end, alias


def _is_function_body(block: GoNode) -> bool:
    return block.parent is not None and block.parent.kind in FUNCTIONS


def _declared_by(node: GoNode) -> list[GoNode]:
    if node.kind in ("var_declaration", "const_declaration", "type_declaration"):
        return [name for specification in node.children for name in specification.all("name")]
    if node.kind == "function_declaration":
        return node.all("name")
    return node.all("left") if ":=" in node.words else []
