"""One case of the pipeline, read from the snapshot: its model and its specification."""

import dataclasses
import functools
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar, cast

from tamlink.config import schema
from tamlink.config.document import Document
from tamlink.config.lemmas import LemmaSettings, lemma_entries, settings_of
from tamlink.config.load import suggest
from tamlink.config.originals import OriginalModelConfig
from tamlink.errors import InputError, Location
from tamlink.evidence.record import Statistics
from tamlink.iospec.check import FormatCheck, check
from tamlink.iospec.derive import specify
from tamlink.iospec.layouts import Layout, parse_layout
from tamlink.iospec.options import Options, RoleFacts
from tamlink.iospec.spec import Specification
from tamlink.library.derive import derive_library
from tamlink.library.operations import Library
from tamlink.model.load import Model
from tamlink.model.theory import Lemma
from tamlink.plan.declared import DeclaredModel, apply_patch
from tamlink.plan.models import load_model, proofs_of
from tamlink.plan.orders import Execution
from tamlink.plan.snapshot import Snapshot
from tamlink.runners.job import Files, Limits
from tamlink.tamarin.options import refuse_for_one_lemma
from tamlink.tamarin.proofs import Proofs

Method = TypeVar("Method", bound=Callable[..., Any])


def once(method: Method) -> Method:
    """Compute a value once per case and arguments, whichever thread asks first."""

    @functools.wraps(method)
    def remembered(self: "Case", *args: object) -> object:
        with self.lock:
            if (method, args) not in self.memo:
                self.memo[method, args] = method(self, *args)
            return self.memo[method, args]

    return cast(Method, remembered)


def limits(section: schema.Limited) -> Limits:
    return Limits(section.timeout, max(1, round(section.memory)))


class Case:
    """Each method is a function of the configuration and the snapshot, computed when asked for."""

    def __init__(
        self,
        name: str,
        config: schema.CaseConfig,
        document: Document,
        files: Snapshot,
        lemmas: tuple[str, ...] | None = None,
        builds: Mapping[str, Execution] | None = None,
    ) -> None:
        self.name, self.config, self.files = name, config, files
        self._document, self._lemmas = document, lemmas
        self.declared = DeclaredModel(name, config.model, document, files)
        self.builds = builds or {}
        """The jobs that built the pipeline's models, by name."""
        self.family: Sequence[Case] = [self]
        """The variants of the same model, this case among them. They share `files`."""
        self.counted: dict[str, Statistics] = {}
        """The lines of each implementation, once they are known."""
        self.is_original = isinstance(config.model, OriginalModelConfig)
        self.lock = threading.RLock()
        self.memo: dict[object, object] = {}

    @once
    def lemma_names(self) -> tuple[str, ...]:
        """Return the lemmas' names: none if the model is unreadable, which `check` reports."""
        try:
            return self._lemmas or self.proofs().names
        except InputError:
            return ()

    def at(self, *path: str | int) -> Location:
        """Return a line of this case in pipeline.yaml."""
        return self._document.locate("cases", self.name, *path)

    @once
    def model(self) -> Model:
        return load_model(self.declared, self.builds)

    @once
    def proofs(self) -> Proofs:
        """Return the model's checks, with the options that all of its lemmas share."""
        for entry in lemma_entries(self.config.model):
            for index, option in enumerate(entry.config.options):
                refuse_for_one_lemma(option, self.declared.at(*entry.path, "options", index))
        return proofs_of(self.declared, self.model())

    def proofs_of(self, lemma: str) -> Proofs:
        """Return the model's checks, with the options of this lemma."""
        own = self._own_options(lemma)
        return proofs_of(self.declared, self.model(), own) if own else self.proofs()

    def mutant_proofs(self, name: str) -> Proofs:
        lemma = self.config.model.mutants[name].lemma
        if self.settings(lemma).expect_failure:
            cause = f"`{lemma}` is expected to fail anyway, so this mutant would show nothing"
            raise InputError(cause, self.at("model", "mutants", name), "name a lemma that holds")
        mutant = load_model(self.declared, self.builds, name)
        proofs = proofs_of(self.declared, mutant, self._own_options(lemma))
        # A theory that is proved in one piece would otherwise take its skipped lemmas along.
        return dataclasses.replace(proofs, only=(lemma,)) if self.config.model.lemmas else proofs

    def _own_options(self, lemma: str) -> list[tuple[str, Location]]:
        return [(option, self.declared.at(*path)) for option, path in self.settings(lemma).options]

    @once
    def settings(self, lemma: str) -> LemmaSettings:
        return settings_of(lemma, lemma_entries(self.config.model))

    def limits_of(self, lemma: str) -> Limits:
        shared = limits(self.config.model)
        return dataclasses.replace(
            shared, timeout_s=self.settings(lemma).timeout or shared.timeout_s
        )

    def skipped(self) -> frozenset[str]:
        """Return the lemmas that have no task, and for which no job may start."""
        return frozenset(name for name in self.lemma_names() if self.settings(name).skip)

    def claimed_lemmas(self) -> list[Lemma]:
        """Return the all-traces lemmas that are neither skipped nor expected to fail."""
        found = []
        for lemma in self.model().theory.lemmas:
            settings = self.settings(lemma.name)
            if not (lemma.exists_trace or settings.skip or settings.expect_failure):
                found.append(lemma)
        return found

    @once
    def _options(self) -> Options:
        config = self.config.model
        layouts = {}
        for name, fields in config.formats.items():
            try:
                layouts[name] = parse_layout(fields)
            except ValueError as error:
                remedy = "write each field as N, `tag HEX`, `prefixed N` or `rest`"
                raise InputError(str(error), self.at("model", "formats", name), remedy) from None
        options = Options(
            roles={name: RoleFacts(r.setup, tuple(r.states)) for name, r in config.roles.items()},
            acknowledged=frozenset(config.acknowledge),
            layouts=layouts,
        )
        strictest = check(self.model().theory, options)
        played = {code.role for code in self.config.implementations.values()}
        if not (played and strictest.violations):
            return options
        # A role without code is part of the environment, of which the method asks less.
        return dataclasses.replace(options, unimplemented=frozenset(strictest.roles) - played)

    def layouts(self) -> Mapping[str, Layout]:
        return self._options().layouts

    @once
    def format(self) -> FormatCheck:
        result = check(self.model().theory, self._options())
        for name, code in self.config.implementations.items():
            if code.role not in result.roles and not result.violations:
                at = self.at("implementations", name, "role")
                cause = f"the model has no role `{code.role}`"
                raise InputError(cause, at, suggest(code.role, result.roles))
        return result

    @once
    def spec(self) -> Specification:
        self.format()
        return specify(self.model().theory, self._options())

    @once
    def library(self) -> Library:
        spec, primitives = self.spec(), self.config.model.primitives
        at = functools.partial(self.at, "model")
        return derive_library(spec, self.layouts(), primitives, at)

    def patched(self, files: Files, patch: str, named_at: Location) -> dict[str, bytes]:
        return apply_patch(files, patch, self.files.file(patch, named_at))
