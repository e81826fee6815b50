from itertools import count

import pytest

from inputs.errors import InputError
from inputs.study.study import load_study


@pytest.fixture
def saved(tmp_path):
    """saved(lines or text or bytes, or rows for a workbook): the path of a new file."""
    numbers = count()

    def save(content, name=None):
        path = tmp_path / (name or f"file{next(numbers)}.csv")
        if isinstance(content, dict):
            import openpyxl

            book = openpyxl.Workbook(write_only=True)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            text = "\n".join(content) + "\n" if isinstance(content, list) else content
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return save


@pytest.fixture
def read(saved, tmp_path):
    """read(content, "2024-01-15", "2 day", column=...): the series, on Rome's clock by default."""

    def series(content, start=None, span=None, every=None, study_zone="Europe/Rome", **keys):
        time = {"start": start, "span": span, "step": every, "zone": study_zone}
        file = content if isinstance(content, type(tmp_path)) else saved(content)
        return load_study({"format": 1, "time": time, "series": {"x": {"file": str(file), **keys}}}).series[
            "x"
        ]

    return series


@pytest.fixture
def refusal(read):
    def message(*arguments, **keys):
        with pytest.raises(InputError) as caught:
            read(*arguments, **keys)
        return str(caught.value)

    return message
