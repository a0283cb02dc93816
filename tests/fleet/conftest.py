import pytest

from outlast import fleet
from outlast.fleet import Fixed, Model, State, Transition


@pytest.fixture(scope="session")
def standby(examples):
    return fleet.read_model(examples / "standby_fleet.toml")


@pytest.fixture(scope="session")
def records(standby):
    return fleet.simulate(standby, units=1500, horizon=30, records=True, rng=0).records


@pytest.fixture(scope="session")
def stored():
    """Builds a model of units that never move, whose one age is the calendar."""

    def build(hazard, **options):
        state = State(ageing={"calendar": 1}, next={"stored": Transition(1, Fixed(1e6))})
        return Model(
            states={"stored": state},
            initial="stored",
            ages=["calendar"],
            hazard=hazard,
            **{"interval": 1} | options,
        )

    return build
