"""The group test as a user would write it in numba, on all cores."""

# numba compiles only these older random functions in parallel loops.
# ruff: noqa: NPY002

import numba
import numpy as np

parallel = numba.njit(parallel=True, fastmath=True)


@parallel
def rejection(tests, assembly_failures, element_failures, elements, shares, prior, draws):
    """Posterior draws of one element: simulate assemblies until one matches what was seen."""
    (low, high), (worst, best) = shares, prior
    kept = np.empty(draws)
    for index in numba.prange(draws):
        while True:
            assembly = worst + (best - worst) * np.random.random()
            to_come = assembly_failures
            for _ in range(tests):
                to_come -= np.random.random() > assembly
                if to_come < 0:
                    break
            if to_come != 0:
                continue
            weight = np.random.uniform(low, high)
            others = 0.0
            for _ in range(1, elements):
                others += np.random.uniform(low, high)
            share, laid = weight / (weight + others), 0
            for _ in range(assembly_failures):
                laid += np.random.random() < share
            if laid == element_failures:
                kept[index] = assembly**share
                break
    return kept


@parallel
def forward(tests, elements, shares, prior, series):
    """The reliabilities and failures of each assembly and of its elements."""
    (low, high), (worst, best) = shares, prior
    assemblies, failures = np.empty(series), np.empty(series, np.int64)
    reliabilities, laid = np.empty((series, elements)), np.zeros((series, elements), np.int64)
    for row in numba.prange(series):
        assembly, total, failed = worst + (best - worst) * np.random.random(), 0.0, 0
        for element in range(elements):
            reliabilities[row, element] = np.random.uniform(low, high)
            total += reliabilities[row, element]
        for _ in range(tests):
            failed += np.random.random() > assembly
        for _ in range(failed):
            pick, blamed = total * np.random.random(), 0
            for element in range(elements - 1):
                pick -= reliabilities[row, element]
                blamed += pick > 0
            laid[row, blamed] += 1
        rate = np.log(assembly) / total
        for element in range(elements):
            reliabilities[row, element] = np.exp(rate * reliabilities[row, element])
        assemblies[row], failures[row] = assembly, failed
    return assemblies, failures, reliabilities, laid
