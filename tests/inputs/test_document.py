import pytest

from inputs import limits
from inputs.errors import InputError
from inputs.study.document import parse_value, read_document
from inputs.study.study import load_study

STUDY = """\
format: 1
name: Città
time: {start: 2024-01-01, span: 2 h, step: 1 h}
components:
  pv: {type: pv, size: SIZE, profile: 0.5}
  grid: {type: grid, export_price: 0.1 EUR/kWh}
"""


@pytest.fixture
def study(tmp_path):
    def write(text, encoding="utf-8"):
        (path := tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return path

    return write


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(study, encoding):
    spec = load_study(study(STUDY.replace("SIZE", "2 kW").replace("\n", "\r\n"), encoding)).spec
    assert spec.name == "Città"


@pytest.mark.parametrize(
    "size", ["1,5 MW", "1,5MW", "1500kW", '"1,5 MW"', "1.5\N{NO-BREAK SPACE}MW", "1.5\tMW"]
)
def test_sizes_as_people_type_them(study, size):
    assert load_study(study(STUDY.replace("SIZE", size))).spec.components["pv"].size == 1500


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r'{file: "data\new\table.csv"}', {"file": "data/new/table.csv"}),
        (r'{file: "C:\Users\x.csv"}', {"file": "C:/Users/x.csv"}),
        (r'{"file": "caff\u00e8\\x.csv"}', {"file": "caffè\\x.csv"}),
        ("{size:120 MW}", {"size": "120 MW"}),
        ("[1,2,3]", [1, 2, 3]),
        ("[0.5,1e3, null, TRUE, '7', 2024-01-01, NO]", [0.5, 1000.0, None, True, "7", "2024-01-01", "NO"]),
        ("{a: &x {p: 1, q: 2}, b: {<<: *x, q: 3}}", {"a": {"p": 1, "q": 2}, "b": {"p": 1, "q": 3}}),
    ],
)
def test_values(text, expected):
    assert parse_value(text, "--set") == expected


BOMB = "a0: &a0 [1, 2]\n" + "".join(f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: 1\nb: 2\na: 3", 'study.yaml:3  "a" is given twice, first at study.yaml:1'),
        ("a: [0,5 MW, 1 MW]", '"0,5 MW" could be one value or two'),
        ("a: [0,5, 0,7]", '"0,5" could be one value or two'),
        ("a:\n\tb: 1", "Indent with spaces"),
        ("a: 1\nb: {c: 1\nd: 2", "study.yaml:2"),
        ("a: !!python/object/apply:os.getcwd []", "no tags"),
        ("a: &a [*a]", "no alias defined above"),
        ("a: " + "[" * 100, "nested over 30"),
        (BOMB, "each alias counted in full"),
        ("a: 1\n---\nb: 2", "second document"),
        ("# nothing", "is empty"),
        ("- 1", "no keys and values"),
        ("a: \x07", "study.yaml:1"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_name_their_place_and_remedy(study, text, words):
    with pytest.raises(InputError) as caught:
        read_document(study(text))
    assert words in str(caught.value)


def test_a_missing_study_gets_a_suggestion(study):
    with pytest.raises(InputError, match=r'Did you mean "study\.yaml"'):
        read_document(study("a: 1").with_name("studi.yaml"))


@pytest.mark.parametrize("limit", ["MAX_STUDY_BYTES", "MAX_STUDY_VALUES", "MAX_COMPONENTS"])
def test_past_a_limit_is_refused(study, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=" over "):
        load_study(study(STUDY.replace("SIZE", "2 kW")))
