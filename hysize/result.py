"""What every function that takes a study returns."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hysize.options import PathOrText
from hysize.plain import plain_errors, plain_text

if TYPE_CHECKING:
    import pandas as pd

    from reports.results import Results


class Result:
    """The figures and tables of a results folder, in memory. Printing one gives the command's summary."""

    def __init__(
        self, results: "Results", folder: Path | None = None, notes: Sequence[str] = (), language: str = "en"
    ) -> None:
        self._results, self._language = results, language
        self.folder = folder
        """Where the results are saved, if anywhere."""
        self._messages = (*results.warnings, *notes)
        self.warnings = tuple(map(plain_text, self._messages))
        """The run's warnings, then any notes on later corrections and on the saving."""

    @cached_property
    def figures(self) -> dict[str, Any]:
        """What result.json holds."""
        from reports.folder.figures import figures_of

        return figures_of(self._results)

    @cached_property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """What each CSV file holds, by its name without `.csv`."""
        from reports.folder.tables import tables_of

        return {name: table.copy() for name, table in tables_of(self._results).items()}

    def __getitem__(self, section: str) -> Any:
        """One section of `figures`: `result["economics"]["npv"]`."""
        if section not in self.figures:
            raise KeyError(f"these results have no {section!r}. They have: {', '.join(self.figures)}")
        return self.figures[section]

    def __contains__(self, section: object) -> bool:
        return section in self.figures

    @plain_errors()
    def save(
        self, folder: PathOrText, *, reports: bool = True, language: str = "en", dispatch_sheet: bool = False
    ) -> "Result":
        """Write a results folder, and return the result as saved there."""
        from reports.content.corrections import correction_notes, language_notes
        from reports.folder import store

        results, settings = self._results, store.ReportSettings(language, dispatch_sheet)
        with store.results_folder(Path(folder), results.study) as transaction:
            notes = [*correction_notes(results), *language_notes(results, language)]
            notes += store.save(results, transaction, settings if reports else None)
        return Result(results, Path(folder), notes, language)

    def __repr__(self) -> str:
        from hysize.cli.summary import summary
        from reports.locale import Translator

        return plain_text(summary(self._results, self._messages, self.folder, Translator(self._language)))
