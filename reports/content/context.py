"""The results, translator, units and colours that every section of a report needs."""

from collections.abc import Mapping
from dataclasses import dataclass

from reports.content.amounts import Amount, Kind, Units
from reports.locale import Translator
from reports.palette import GREY, component_colours
from reports.results import Results

_LARGE_SITE_KW = 250


@dataclass(frozen=True)
class Context:
    results: Results
    tr: Translator
    units: Units
    colours: Mapping[str, str]
    """By component."""

    @property
    def is_taxed(self) -> bool:
        terms = self.results.study.spec.finance
        return terms is not None and terms.tax is not None

    def colour(self, component: str) -> str:
        return self.colours.get(component, GREY)

    def say(self, value: float | None, kind: Kind) -> str:
        """A figure with its unit, for a sentence."""
        return self.units.text(Amount(value, kind))


def context_of(results: Results, language: str) -> Context:
    tr = Translator(language)
    powers_kw = [sizes.get("size_kw", 0.0) for sizes in results.design.values()]
    if results.dispatch:
        table = results.dispatch.table
        powers_kw += [table[term.column].max() for term in results.dispatch.bus_terms]
    units = Units(tr, results.currency, large_site=max(powers_kw, default=0) >= _LARGE_SITE_KW)
    return Context(results, tr, units, component_colours(results.study.spec.components))
