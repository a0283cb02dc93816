import io
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outlast import InputError, fleet
from outlast.fleet import Empirical, Fixed, Model, State, Transition, Weibull

FORMAT_1 = """
format = 1
time_unit = "years"
initial = "idle"
ages = ["calendar", "wear"]

[states.idle]
ageing = { calendar = 1.0 }
next.busy = { probability = 0.9, stay = { distribution = "weibull", shape = 2, scale = 0.5 } }
next.spent = { probability = 0.1, stay = { distribution = "fixed", value = 1 } }

[states.busy]
ageing = { calendar = 1.0, wear = 2 }
next.idle = { probability = 1, stay = { distribution = "empirical", values = [0.3, 0.1] } }

[states.spent]

[hazard]
constant = 0.01
"calendar*wear" = 0.002

[inspection]
interval = 0.5
on_failure = "renew"

[components]
seal = 0.25
motor = 0.75
"""


def read(text):
    return fleet.read_model(io.StringIO(text))


def test_a_file_gives_the_model_that_python_builds():
    ways = {
        "busy": Transition(0.9, Weibull(shape=2, scale=0.5)),
        "spent": Transition(0.1, Fixed(1)),
    }
    back = {"idle": Transition(1, Empirical([0.1, 0.3]))}
    built = Model(
        states={
            "idle": State(ageing={"calendar": 1}, next=ways),
            "busy": State(ageing={"calendar": 1, "wear": 2}, next=back),
            "spent": State(),
        },
        initial="idle",
        ages=["calendar", "wear"],
        hazard={"constant": 0.01, "calendar*wear": 0.002},
        interval=0.5,
        on_failure="renew",
        components={"seal": 0.25, "motor": 0.75},
        time_unit="years",
    )
    assert read(FORMAT_1) == built == pickle.loads(pickle.dumps(built))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    (tmp_path / "m.toml").write_bytes(FORMAT_1.replace("\n", "\r\n").encode(encoding))
    assert fleet.read_model(tmp_path / "m.toml") == read(FORMAT_1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("probability = 0.9", "probability = 0.8", ["idle", "sum to 0.9"]),
        ("probability = 0.9", "probability = -0.9", ["idle", "busy", "probability"]),
        ("probability = 0.9", "probabilty = 0.9", ["idle", "busy", "mean 'probability'"]),
        ("next.busy", "next.bussy", ["states.idle.next", "'bussy'", "mean 'busy'"]),
        ("wear = 2", "waer = 2", ["states.busy.ageing", "'waer'", "mean 'wear'"]),
        ("wear = 2", "wear = -2", ["busy", "wear", "0 or more"]),
        ("wear = 2", "wear = nan", ["busy", "wear"]),
        ("wear = 2", "wear = true", ["busy", "wear"]),
        ("ageing = { calendar = 1.0 }", "aging = {}", ["idle", "mean 'ageing'"]),
        ('"weibull"', '"wiebull"', ["idle", "busy", "mean 'weibull'"]),
        ('distribution = "weibull"', 'distributon = "weibull"', ["mean 'distribution'"]),
        ("shape = 2", "shap = 2", ["idle", "busy", "mean 'shape'"]),
        ("shape = 2, ", "", ["idle", "busy", "shape is missing"]),
        ("scale = 0.5", "scale = 0", ["idle", "busy", "scale must be greater than 0"]),
        ("[0.3, 0.1]", "[]", ["busy", "values"]),
        ("[0.3, 0.1]", '[0.3, "x"]', ["busy", "values"]),
        ('initial = "idle"', 'initial = "idel"', ["initial", "mean 'idle'"]),
        ('initial = "idle"', 'initial = "spent"', ["initial", "leave the fleet at once"]),
        ('"calendar*wear"', '"calendar*were"', ["hazard", "'were'", "mean 'wear'"]),
        ('"calendar*wear"', '"wear^2"', ["hazard", "'a*a'"]),
        ('"calendar*wear"', '"wear*wear*wear"', ["hazard", "more than two"]),
        ("constant = 0.01", '"wear*calendar" = 1', ["hazard", "same term"]),
        ("constant = 0.01", "constnat = 0.01", ["hazard", "mean 'constant'"]),
        ("= 0.002", "= -0.002", ["hazard", "negative", "calendar*wear"]),
        ("= 0.002", "= 1e300", ["hazard", "calendar*wear", "at most"]),
        ('"renew"', '"renwe"', ["on_failure", "mean 'renew'"]),
        ("interval = 0.5", "interval = 0", ["interval"]),
        ("[inspection]", "[inspections]", ["mean 'inspection'"]),
        ("seal = 0.25", "seal = 0.5", ["components", "sum to 1.25"]),
        ('"wear"]', '"wear", "Wear"]', ["ages", "twice"]),
        ('"wear"]', '"wear", "time"]', ["ages", "'time'"]),
        ("format = 1", "format = 2\nnews = 1", ["newer"]),
    ],
)
def test_a_mistake_is_refused_by_place(old, new, words):
    assert old in FORMAT_1
    with pytest.raises(InputError) as refusal:
        read(FORMAT_1.replace(old, new))
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_a_cycle_of_zero_length_stays_is_refused_but_a_chain_is_not():
    chain = FORMAT_1.replace("[0.3, 0.1]", "[0, 0]")
    assert fleet.simulate(read(chain), units=50, horizon=2, rng=0).time_in_state["busy"] == 0
    with pytest.raises(InputError, match=r"'idle' -> 'busy'.* cycle of zero-length"):
        read(chain.replace('"weibull", shape = 2, scale = 0.5', '"fixed", value = 0'))


@pytest.mark.parametrize(
    "stay",
    [
        Fixed(1e-9),
        fleet.Exponential(1e-300),
        fleet.LogNormal(mu=-60, sigma=6),  # a mean that its rare long stays would flatter
    ],
)
def test_too_many_transitions_are_refused_before_they_are_made(stay):
    state = State(next={"flicker": Transition(1, stay)})
    model = Model(states={"flicker": state}, initial="flicker", hazard={}, interval=1)
    with pytest.raises(InputError, match=r"limit is 10,000,000.*'flicker'"):
        fleet.simulate(model, units=1, horizon=30)


def test_brief_stays_pass_if_the_unit_soon_leaves_them():
    ways = {"flicker": Transition(0.5, Fixed(1e-12)), "gone": Transition(0.5, Fixed(1e-12))}
    states = {"flicker": State(next=ways), "gone": State()}
    model = Model(states=states, initial="flicker", hazard={}, interval=1)
    assert fleet.simulate(model, units=10, horizon=30, rng=0).in_state["gone"][0] == 10


@given(st.lists(st.integers(-4, 4), min_size=6, max_size=6))
def test_a_hazard_is_refused_only_if_a_search_finds_it_negative(coefficients):
    base = read(FORMAT_1)
    terms = ["constant", "calendar", "wear", "calendar*calendar", "calendar*wear", "wear*wear"]
    hazard = dict(zip(terms, coefficients, strict=True))
    hazard |= {term: abs(hazard[term]) for term in ("constant", "calendar*calendar", "wear*wear")}
    x, y = np.meshgrid(*[np.concatenate([[0], np.geomspace(1e-3, 1e3, 400)])] * 2)
    least = np.tensordot(list(hazard.values()), [x * 0 + 1, x, y, x * x, x * y, y * y], 1).min()
    if least < -1e-9:
        with pytest.raises(InputError, match="negative"):
            replace(base, hazard=hazard)
    else:
        assert replace(base, hazard=hazard).hazard == hazard


def test_a_bathtub_hazard_is_simulated(stored):
    model = stored({"constant": 0.5, "calendar": -0.4, "calendar*calendar": 0.08})
    run = fleet.simulate(model, units=100_000, horizon=5, rng=0)
    chance = -np.expm1(-np.diff(np.polyval([0.08 / 3, -0.2, 0.5, 0], np.arange(6))))
    assert np.all(np.abs(run.failed - 1e5 * chance) < 4 * np.sqrt(1e5 * chance))


def test_the_limits_on_states_and_ages(stored):
    model = stored({})
    with pytest.raises(InputError, match="257 states; the limit is 256"):
        replace(model, states={**model.states, **{f"s{i}": State() for i in range(256)}})
    with pytest.raises(InputError, match="33 ages; the limit is 32"):
        replace(model, ages=["calendar", *(f"a{i}" for i in range(32))])


TOKENS = re.findall(r'"[^"]*"|[\w.]+|\s+|.', FORMAT_1)
ODD = ["", "0", "-1", "1e-320", "1e308", "inf", "nan", "true", '""', '"*"', "[]", "[[1]]", "{}"]
ODD += ["1979-05-27", "9" * 400, '"idle"', '"gamma"', '"loglogistic"', "busy", "a.b", "[{a=1}]"]


@given(st.dictionaries(st.integers(0, len(TOKENS) - 1), st.sampled_from(ODD), max_size=2))
def test_a_damaged_file_is_refused_or_runs(changes):
    text = "".join(changes.get(index, token) for index, token in enumerate(TOKENS))
    try:
        run = fleet.simulate(read(text), units=3, horizon=2, rng=0)
    except InputError:
        return
    assert sum(run.time_in_state.values()) == pytest.approx(6)
