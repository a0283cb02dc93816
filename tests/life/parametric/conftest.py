"""Samples, and an oracle that shares no code with outlast: scipy's distributions and solvers."""

import numpy as np
import pytest
from scipy import integrate, stats

import outlast as ol

A = [25.53, 27.21, 27.44, 28.00, 28.03, 29.18, 29.43, 29.65]
B = [6.02, 13.96, 16.58, 18.98, 26.17, 26.94, 27.88, 29.57]
INF = np.inf


def stopped_at_30(failures):
    return ol.life.LifeData([*failures, 30], [1] * 8 + [0], [1] * 8 + [8])


SAMPLES = {
    "A": stopped_at_30(A),
    "B": stopped_at_30(B),
    "staggered": ol.life.LifeData(
        [4, 7, 9, 11, 12, 15, 16, 19, 22, 23, 27, 31], [0, 1, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1]
    ),
    "late": ol.life.LifeData(
        [6, 9, 13, 14, 17, 18, 21, 22, 25, 28, 30, 33],
        [1, 1, 0, 1, 1, 0, 1, 1, 0, 1, 0, 0],
        entry=[0, 0, 2, 5, 0, 9, 12, 3, 15, 20, 8, 21],
    ),
    "intervals": ol.life.LifeData.from_intervals([0, 10, 20, 30], [10, 20, 30, INF], [2, 5, 6, 12]),
    "mixed": ol.life.LifeData.from_intervals(
        [0, 8, 12, 14, 21, 25, 18], [9, 17, 12, 26, 21, INF, INF], [1, 2, 1, 3, 1, 6, 2]
    ),
    "pass/fail": ol.life.LifeData.from_inspections([5, 15, 25, 35], [20] * 4, [1, 4, 9, 15]),
}


class Oracle:
    """Models are (location, ln spread), of the life or of its logarithm."""

    def __init__(self, name):
        self.name = name

    def point(self, params):
        if "mu" in params:
            return params["mu"], np.log(params["sigma"])
        return np.log(params["scale"]), -np.log(params.get("shape", 1))

    def law(self, location, ln_spread):
        """A scipy distribution and its arguments; freezing one would be slow."""
        spread = np.exp(ln_spread)
        if self.name == "normal":
            return stats.norm, (location, spread)
        if self.name == "lognormal":
            return stats.lognorm, (spread, 0, np.exp(location))
        family = stats.fisk if self.name == "loglogistic" else stats.weibull_min
        return family, (1 / spread, 0, np.exp(location))

    def loglik(self, data, *point):
        law, args = self.law(*point)
        total = 0
        for lower, upper, count, entry in zip(
            data.lower, data.upper, data.count, data.entry, strict=True
        ):
            alive = law.sf(lower, *args) if lower else 1
            chance = law.pdf(lower, *args) if lower == upper else alive - law.sf(upper, *args)
            total += count * np.log(chance / (law.sf(entry, *args) if entry else 1))
        return total

    def value(self, quantity, arguments, *point):
        law, args = self.law(*point)
        if quantity == "quantile":
            return law.ppf(arguments[0], *args)
        if quantity == "mean":
            return law.mean(*args)
        if quantity == "reliability":
            time, age = arguments
            return law.sf(age + time, *args) / (law.sf(age, *args) if age else 1)
        age, other = arguments
        alive = law.sf(age, *args)
        if quantity == "residual_life":
            return law.isf(other * alive, *args) - age
        end = np.inf if other is None else age + other
        return integrate.tanhsinh(law.sf, age, end, args=args, rtol=1e-12).integral / alive

    def contour(self, data, params, fall, points=48):
        """Models whose log-likelihood is `fall` below the top, all the way round."""
        centre = np.array(self.point(params))
        cut = self.loglik(data, *centre) - fall
        angles = np.linspace(0, 2 * np.pi, points, endpoint=False)
        rays = np.array([np.exp(centre[1]) * np.cos(angles), np.sin(angles)])
        near, far = np.zeros(points), np.full(points, 4.0)
        for _ in range(34):
            middle = (near + far) / 2
            with np.errstate(all="ignore"):
                inside = self.loglik(data, *(centre[:, None] + middle * rays)) > cut
            near, far = np.where(inside, middle, near), np.where(inside, far, middle)
        return centre[:, None] + near * rays


@pytest.fixture(scope="session")
def samples():
    return SAMPLES


@pytest.fixture(scope="session")
def oracle():
    return Oracle
