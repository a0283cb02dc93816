import numpy as np
import pytest

from outlast.life import LifeData

# The two worked samples of Lanetskiy, Koval and others (2015): 8 failures, 8 survivors at 30.
FAILURES = {
    "A": [25.53, 27.21, 27.44, 28.00, 28.03, 29.18, 29.43, 29.65],
    "B": [6.02, 13.96, 16.58, 18.98, 26.17, 26.94, 27.88, 29.57],
}


@pytest.fixture(scope="session")
def samples():
    return {
        name: LifeData([*times, 30], [1] * 8 + [0], count=[1] * 8 + [8])
        for name, times in FAILURES.items()
    }


@pytest.fixture
def field_data():
    """Made-up records with ties, withdrawals and late entry."""
    rng = np.random.default_rng(1)
    entry = rng.choice([0, 0, 1, 2.5], 80)
    time = entry + np.ceil(rng.weibull(1.5, 80) * 10) / 2
    return LifeData(time, rng.random(80) < 0.7, entry=entry)
