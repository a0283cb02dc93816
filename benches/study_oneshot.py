"""Checks of the group test by simulation; the tables are in docs/oneshot.md.

Run as `python benches/study_oneshot.py`.
"""

import numpy as np

import outlast as ol

TRIALS, DRAWS = 1500, 1000
# Tests, elements, and the prior.
DESIGNS = [(15, 5, (0.5, 1.0)), (10_000, 5, (0.8, 1.0)), (200, 30, (0.5, 1.0))]


def under_the_model(tests: int, elements: int, prior: tuple[float, float], rule: str) -> str:
    """Draw truths from the model. How often does the bound hold, and the model get questioned?"""
    model = {"prior": prior, "attribution": rule}
    run = ol.oneshot.simulate(tests, elements, series=TRIALS, rng=0, **model)
    groups = [
        ol.oneshot.group_test(tests, None, row, draws=DRAWS, side="lower", rng=seed, **model)
        for seed, row in enumerate(run.element_failures)
    ]
    held = np.mean([group.element.lower for group in groups] <= run.element_reliability)
    alarms = np.mean([bool(group.contradicted) for group in groups])
    return f"| {tests:,} | {elements} | {rule} | {held:.1%} | {alarms:.1%} |"


def with_one_weak_element(reliability: float, tests: int = 15, elements: int = 5) -> str:
    """All unreliability lies in one element. How often does each bound hold for it?"""
    counts = np.arange(tests + 1)
    chances = np.diff(ol.oneshot.pass_probability(reliability, tests, counts), prepend=0)
    groups = [ol.oneshot.group_test(tests, m, m, elements, side="lower", rng=0) for m in counts]
    held = chances @ [group.element.lower <= reliability for group in groups]
    plain = chances @ [group.clopper_pearson.lower <= reliability for group in groups]
    alarms = chances @ [bool(group.contradicted) for group in groups]
    return f"| {reliability} | {held:.0%} | {plain:.0%} | {alarms:.0%} |"


if __name__ == "__main__":
    print("| Tests | Elements | Rule | 90% bound holds | Warned |\n|---|---|---|---|---|")
    for design in DESIGNS:
        for rule in ("hazard", "published"):
            print(under_the_model(*design, rule), flush=True)
    print("\n| True reliability | Group bound holds | Clopper-Pearson holds | Warned |")
    print("|---|---|---|---|")
    for reliability in (0.99, 0.95, 0.9, 0.8):
        print(with_one_weak_element(reliability))
