"""What the sidebar hands to a page, and the cached results that follow from it."""

from dataclasses import dataclass

import streamlit as st

from pages.shared.roles import OpenTable
from pages.shared.state import redraw, remembered
from pages.shared.uploads import Upload
from tscp_core.errors import InputError
from tscp_core.runs.outcomes import Comparison, compare
from tscp_core.runs.run import Run, prepare
from tscp_core.runs.scenario import Scenario


class Waiting(InputError):
    """Nothing is wrong, but something is still needed."""


@dataclass
class Setup:
    """Filled in as far as the visitor's choices allow, so that the Data page can mend them."""

    outcome: Scenario | InputError
    upload: Upload | None = None
    missing_marks: tuple[str, ...] = ()
    table: OpenTable | None = None
    targets: tuple[str, ...] = ()
    predictions_kind: str | None = None

    @property
    def scenario(self) -> Scenario:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome

    @property
    def scope(self) -> str:
        """Keeps this table's controls apart from another's."""
        return self.table.scope if self.table else ""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may be wrong with the file or the choice of its columns."""
        doubts = self.table.table.doubts if self.table else ()
        source = self.outcome.source if isinstance(self.outcome, Scenario) else None
        return (*doubts, *(source.warnings if source else ()))

    def run(self) -> Run:
        scenario, fits = self.scenario, redraw().visit.caches["fits"]
        with st.spinner("Fitting the model"):
            return remembered("runs", scenario.sampling, lambda: prepare(scenario, fits))

    def comparison(self) -> Comparison:
        scenario, run = self.scenario, self.run()
        with st.spinner("Calibrating"):
            return remembered(
                "comparisons", scenario, lambda: compare(run, scenario.methods, scenario.alpha)
            )
