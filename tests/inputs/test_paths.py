import pytest
from pytest import approx

from inputs.errors import InputError
from inputs.study.study import load_study
from sizing.values import scaler

STUDY = """\
format: 1
time: {start: 2023-06-01, span: 2 h, step: 1 h}
components:
  pv: {type: pv, size: 10 kW, profile: 0.5, capex: 500 EUR/kW}
  pv.east: {type: pv, size: 4 kW, profile: 0.5}
  grid:
    type: grid
    import_price: {values: [100, 200], unit: EUR/MWh, plus: 60 EUR/MWh}
    export_price: 50 EUR/MWh
    export_limit: 5 kW
  set: {type: generator, size: 5 kW, curve: [[50 %, 30 %], [100 %, 35 %]], fuel_price: 0.1 EUR/kWh}
finance: {years: 20, discount_rate: 6 %}
scenarios:
  large: {pv.size: 20 kW, finance.years: 10}
  misspelt: {pv.sise: 20 kW}
sizing:
  vary:
    pv.size: {min: 0 kW, max: 60 kW, step: 5 kW}
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "study.yaml").write_text(STUDY)
    return path


@pytest.mark.parametrize(
    ("path", "value", "parsed"),
    [
        ("pv.size", "2 MW", 2000),
        ("components.pv.size", "2 MW", 2000),
        ("pv.east.size", "7 kW", 7),
        ("pv.life", "30 year", 30),
        ("finance.discount_rate", "8 %", 0.08),
        ("dispatch.seams", "reset", "reset"),
        ("set.curve.0.1", "25 %", 0.25),
        ("sizing.vary.pv.size.max", "90 kW", "90 kW"),
        ("grid.export_limit", None, None),
    ],
)
def test_a_path_sets_one_input(file, path, value, parsed):
    assert load_study(file, {path: value}).parsed(path) == parsed


def test_a_path_reaches_into_a_signal_however_it_was_written(file):
    signals = load_study(file, {"grid.import_price.plus": 0, "grid.export_price.times": 2}).site.signals
    assert signals["grid.import_price"] == approx([0.1, 0.2])
    assert signals["grid.export_price"] == approx([0.1, 0.1])


def test_scaling_a_signal_scales_its_plus_too(file):
    study = load_study(file)
    changes = {path: scaler(study, path).times(1.5) for path in ("grid.import_price", "pv.capex")}
    scaled = study.with_changes(changes)
    assert scaled.site.signals["grid.import_price"] == approx([0.24, 0.39])
    assert scaled.parsed("pv.capex") == 750


def test_changes_leave_the_original_and_the_baseline_alone(file):
    study = load_study(file)
    changed = study.with_changes({"pv.capex": 0})
    assert (study.written("pv.capex"), changed.parsed("pv.capex")) == ("500 EUR/kW", 0)
    assert changed.as_written.components["pv"].capex == 500


def test_a_setting_wins_over_a_scenario(file):
    study = load_study(file, {"pv.size": "30 kW"}, scenario="large")
    assert (study.parsed("pv.size"), study.parsed("finance.years")) == (30, 10)


def test_a_whole_component_can_be_added_or_removed(file):
    study = load_study(file, {"set": None, "components.shed": {"type": "load", "demand": "1 kW"}})
    assert list(study.spec.components) == ["pv", "pv.east", "grid", "shed"]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"pw.size": "1 kW"}, '--set  pw.size: "pw" is no component or section.'),
        ({"pv.capx": "1 EUR/kW"}, '--set  pv.capx: unknown key. Did you mean "capex"?'),
        ({"pv.size.max": "1 kW"}, "is a single value"),
        ({"set.curve.2.0": "1"}, "no position in this list"),
        ({"grid.import_limt": None}, "this one is not there"),
    ],
)
def test_a_bad_path_is_named(file, changes, said):
    with pytest.raises(InputError) as caught:
        load_study(file, changes)
    assert said in str(caught.value)


def test_a_fault_in_a_scenario_points_at_its_line(file):
    with pytest.raises(InputError) as caught:
        load_study(file, scenario="misspelt")
    assert 'study.yaml:15  pv.sise: unknown key. Did you mean "size"?' in str(caught.value)
    with pytest.raises(InputError, match='Did you mean "large"'):
        load_study(file, scenario="larg")
