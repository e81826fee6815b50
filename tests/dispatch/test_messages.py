"""What the dispatch and the components tell a user can be translated."""

import ast
import re
from pathlib import Path

import pytest

from dispatch.operate import operate
from dispatch.restocking import restocking_cost
from dispatch.result import CannotOperateError
from hysize.examples import EXAMPLES
from inputs.errors import InputError
from inputs.study.study import load_study
from reports.locale import Translator
from tests.dispatch.tiny import battery, burner, diesel, grid, kw, load, pv, site_of, stack, study_of, tank

ROOT = Path(__file__).parents[2]
SOURCES = (
    "dispatch/control/**/*.py",
    "dispatch/postprocess/*.py",
    "dispatch/technologies/**/*.py",
    "dispatch/*.py",
    "inputs/schema/catalogue/*.py",
    "inputs/schema/components/*.py",
    "inputs/schema/study.py",
    "inputs/study/topology.py",
    "inputs/study/warnings.py",
    "inputs/prices.py",
)
italian = Translator("it").message


def plain_texts(node):
    """The literals of four words or more that are neither a docstring nor the template of a message."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.Constant(value=str(text)) if re.search(r"(\b[A-Za-z]+,? ){3}[a-z]", text):
            yield text
        case ast.Call(func=ast.Name(id="Message" | "counted")):
            children = node.keywords
        case ast.Call(func=ast.Name(id="TypeError" | "IndexError" | "RuntimeError")):
            return
    for child in children:
        yield from plain_texts(child)


@pytest.mark.parametrize("pattern", SOURCES)
def test_no_sentence_is_plain_text(pattern):
    assert (files := list(ROOT.glob(pattern)))
    assert [text for file in files for text in plain_texts(ast.parse(file.read_text("utf-8")))] == []


@pytest.mark.parametrize(
    ("entries", "start", "end"),
    [
        (
            {"shop": load(7.5), "grid": grid(1, import_limit="5 kW")},
            'Nessun esercizio serve "shop": deficit di 2,5 kW',
            ", con grid.import_limit (5 kW) al limite. Lo stesso accade in 1 passo successivo.\n"
            "Aumentare quel limite, aggiungere fonti, oppure indicare shop.unserved_cost.",
        ),
        (
            {
                "shop": load(1),
                "set": diesel(min_load=0.5, min_up="1 h", initially={"running": True, "since": 0}),
            },
            'Nessun esercizio impiega tutto ciò che deve entrare nel nodo "main": eccesso di 4 kW',
            "\nAggiungere un impiego o un accumulo, oppure lasciare che le unità scendano di più o si fermino"
            " prima. Controllare anche set.min_load e set.min_up.",
        ),
        (
            {"pv": pv(5), "grid": grid(sell=1, request=kw([None, 8]))},
            "Nessun esercizio rispetta grid.request: deficit di 3 kW",
            "oppure indicare grid.request_price. Controllare anche grid.import_price.",
        ),
        (
            {"grid": grid(1), "stack": stack(), "tank": tank(end_level=1), "use": burner(0)},
            "Nessun esercizio raggiunge tank.end_level: deficit di 99,6 kg ",
            "aggiungere fonti, oppure cambiare tank.end_level o dispatch.seams.",
        ),
    ],
)
def test_a_shortage_in_italian(entries, start, end):
    with pytest.raises(CannotOperateError) as caught:
        operate(site_of(2, **entries))
    said = italian(str(caught.value))
    assert said.startswith(start) and said.endswith(end), said


def test_stock_that_cannot_be_put_back_in_italian():
    site = site_of(2, shop=load(1), battery=battery(start_level=1))
    with pytest.raises(CannotOperateError) as caught:
        restocking_cost(site, operate(site).operation)
    assert italian(str(caught.value)).startswith("Il sito consuma le scorte di battery e non può")


def test_a_misspelt_bus_in_italian():
    with pytest.raises(InputError) as caught:
        load_study(study_of(2, grid=grid(1), shop=load(1), shed=load(1, node="mian")))
    assert italian(caught.value.faults[0].message) == (
        'nulla può alimentare il nodo "mian". Aggiungere una fonte, o un collegamento verso una fonte.'
        ' Se il nome del nodo è errato: Forse si intendeva "main"?'
    )


def test_every_example_is_described_in_italian():
    assert [text for text in EXAMPLES.values() if italian(text) == text] == []
