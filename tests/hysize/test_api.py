import inspect
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from ruamel.yaml import YAML

import hysize
from hysize.cli.commands import app
from tests.dispatch.tiny import battery, grid, load, study_of


def test_a_study_may_be_a_mapping_and_nothing_is_written(here, shop):
    result = hysize.evaluate(shop, changes={"finance.years": np.int64(5), "series.use.file": Path("use.csv")})
    assert result["economics"]["npv"] == approx(5 * 4380 - 10_000)
    assert list(result.tables["dispatch"]["grid.import_kw"]) == approx([3] * 4)
    assert "sizing" not in result
    assert result.folder is None
    assert {path.name for path in here.iterdir()} == {"study.yaml", "use.csv"}


def test_results_come_back_from_their_folder_unchanged(here):
    made = hysize.run("study.yaml")
    made.save("out", reports=False)
    loaded = hysize.load("out")
    assert loaded.figures == made.figures == json.loads((here / "out/result.json").read_text())
    assert loaded.tables.keys() == made.tables.keys()
    for name, table in made.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_freq=False)


def test_failures_are_exceptions(here):
    with pytest.raises(hysize.InputError) as raised:
        hysize.check("study.yaml", changes={"pv.size": "1 MWh", "finance.years": 0})
    assert {fault.path for fault in raised.value.faults} == {"pv.size", "finance.years"}
    with pytest.raises(hysize.CannotOperateError):
        hysize.dispatch("study.yaml", changes={"grid.import_limit": "1 kW"})
    with pytest.raises(TypeError, match='"changes"'):
        hysize.check("study.yaml", change={})


def test_every_command_is_a_function_and_every_name_is_documented():
    commands = {command.name or command.callback.__name__ for command in app.registered_commands}
    assert commands <= set(hysize.__all__)
    assert all(inspect.getdoc(getattr(hysize, name)) for name in hysize.__all__)


def test_callers_get_plain_text():
    """A YAML writer refuses a subclass of `str`."""
    result = hysize.dispatch(study_of(1, shop=load(1), grid=grid(1), store=battery()), jobs=1)
    found = [result.warnings, repr(result), result.figures, hysize.list_examples(), hysize.schema()]
    assert result.warnings
    for faulty in (load("3 MWh"), load(5)):
        with pytest.raises((hysize.InputError, hysize.CannotOperateError)) as caught:
            hysize.dispatch(study_of(1, shop=faulty, grid=grid(1, import_limit="1 kW")), jobs=1)
        faults = getattr(caught.value, "faults", ())
        found += [str(caught.value), *(text for fault in faults for text in (fault.message, str(fault)))]
    YAML(typ="safe").dump(found, io.StringIO())
