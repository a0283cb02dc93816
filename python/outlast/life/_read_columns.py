"""Which column of a life table is which."""

import re

import numpy as np

from outlast._checks import Ints
from outlast.tables import Column, DataTable, Role, how


def _role(name: str, aliases: str, endings: str = "") -> Role:
    return Role(name, tuple(aliases.split(", ")), tuple(filter(None, endings.split(", "))))


ROLES = (
    _role(
        "time",
        "times, t, age, ages, life, lifetime, lifetimes, life time, lifespan, duration, ttf, "
        "time to failure, times to failure, failure time, failure times, age at failure, "
        "hours to failure, cycles to failure, time to event, survival time, time in service, "
        "hours in service, days in service, years in service, state end time, time failed, "
        "time to f or s, hours, hrs, days, weeks, months, years, cycles, kilocycles, km, miles, "
        "kilometres, kilometers, mileage, distance, odometer, runtime, usage, hours run, exit, "
        "exit age, exit time, stop, tstop, inspection age, age at inspection, inspection time, "
        "zeit, alter, lebensdauer, laufzeit, betriebsstunden, stunden, temps, durée, durée de vie, "
        "heures, tiempo, edad, horas, время, наработка, возраст, срок службы",
        "time, age, life, lifetime, hours, hrs, days, months, years, cycles, km, miles, duration",
    ),
    _role(
        "status",
        "state, event, outcome, result, condition, f/s, s/f, f or s, state f or s, censor, cens, "
        "censoring, censoring indicator, censoring status, event indicator, event observed, "
        "failure indicator, indicator, delta, observed, dead, death, died, pass/fail, zustand, "
        "état, statut, estado, статус, состояние",
        "status",
    ),
    _role(
        "failed",
        "fail, fails, failure, failures, is failed, has failed, failed flag, broken, cracked, "
        "number failed, no failed, n failed, num failed, units failed, number of failures, "
        "n failures, failure count, failed units, failure date, date failed, date of failure, "
        "failed on, failed date, failed at, fail date, ausfall, ausfälle, ausgefallen, "
        "ausfalldatum, defekt, "
        "panne, défaillance, défaillant, fallo, falla, отказ, отказы, дата отказа",
        "failed",
    ),
    _role(
        "suspended",
        "censored, is censored, right censored, suspension, suspensions, is suspended, survived, "
        "survivor, survivors, surviving, unfailed, not failed, running, still running, working, "
        "still working, alive, passed, runout, runouts, withdrawn, removed, number suspended, "
        "number censored, n censored, n suspended, number of suspensions, suspension time, "
        "suspension times, censored time, censored times, censoring time, censoring times, "
        "time to suspension, times to suspension, censor time, time censored, time suspended, ok, "
        "suspension date, date removed, removal date, removed on, retired, zensiert, censuré, "
        "censurado, цензурировано, приостановки",
        "censored, suspended",
    ),
    _role(
        "count",
        "counts, n, qty, quantity, freq, frequency, number of units, unit count, number in state, "
        "number in group, units, anzahl, nombre, quantité, cantidad, количество",
    ),
    _role(
        "entry",
        "entry age, entry time, age at entry, enter, tstart, late entry, truncation, "
        "truncation time, truncation age, left truncation, entry date, observed from, eintritt",
    ),
    _role(
        "lower",
        "left, from, start, start time, start age, lower bound, lower limit, lower time, "
        "time lower, interval start, last inspected, last inspection, last good, last seen working",
    ),
    _role(
        "upper",
        "right, to, end, end time, end age, upper bound, upper limit, upper time, time upper, "
        "interval end, found failed",
    ),
    _role(
        "inspected",
        "tested, checked, examined, number inspected, n inspected, units inspected, number tested, "
        "n tested, units tested, sample size, inspections, geprüft, проверено",
        "inspected, tested",
    ),
    _role(
        "installed",
        "install, installation, install date, installation date, installed on, installed date, "
        "date installed, date of installation, in service, in service date, date in service, "
        "in service since, commissioned, commissioning date, start date, started, inbetriebnahme, "
        "einbau, einbaudatum, mise en service, дата установки, дата ввода",
    ),
    _role(
        "as_of",
        "as of date, as at, last seen, last seen date, last observed, observed until, end date, "
        "cutoff, cutoff date, report date, data date, censor date, censoring date, today, stichtag",
    ),
)
_COUNTING = re.compile(r"^(number|weights?)$|^(number|no|count) of |\b(qty|quantity)\b")


def time_column(table: DataTable) -> Column:
    """The ages: by header, or else the only other column of numbers."""
    if "time" not in table and not table.was_named("time"):
        numeric = [c for c in table.unmatched() if c.holds_numbers and not c.only_statuses]
        if len(numeric) == 1 and not numeric[0].is_identifier:
            table.use("time", numeric[0])
            if len(table.columns) > 1:
                table.warn(f"No header names the ages, so {numeric[0].title!r} was taken for them.")
    column = table["time"]
    if column.holds_dates:
        raise table.error(
            "holds dates, where ages are needed. Add a column of dates headed 'installed', and "
            "head the dates of failure 'failed'; or name the ages with --column time=HEADER.",
            column=column,
        )
    return column


def status_column(table: DataTable) -> Column | None:
    """The column that tells failures from survivors. One that might is never passed over."""
    roles = [role for role in ("status", "failed", "suspended") if role in table]
    # Beside "failed", a vague header such as "State" or "Condition" may mean something else.
    named = [role for role in roles if table.was_named(role)]
    clear = [role for role in roles if any(c.only_statuses for c in table.candidates(role))]
    if roles:
        preferred = named or clear or roles
        return table["failed" if "failed" in preferred else preferred[0]]
    if table.was_named("status"):
        return None
    likely = [column for column in table.unmatched() if _may_tell_survivors(column)]
    if len(likely) == 1 and (likely[0].has_status_words or "failed_value" in table.options):
        return table.use("status", likely[0])
    if likely:
        key = likely[0].header or likely[0].position
        raise table.error(
            f"may tell failures from survivors. If so, give {how('columns', {'status': key})}; "
            f"if every unit failed, give {how('columns', {'status': None})}.",
            column=likely[0],
        )
    return table["status"] if "failed_value" in table.options else None


def _may_tell_survivors(column: Column) -> bool:
    """By its values; by a header like "Hours at suspension"; or as a failure mode, left empty."""
    if column.may_be_status or re.search(r"\b(susp|cens|surviv)", column.name):
        return True
    return bool(re.search("fail|mode|cause", column.name)) and not column.filled().all()


def counts(table: DataTable) -> Ints | None:
    """The number of units in each row, if a column gives it."""
    column = table.get("count")
    if column is None:
        for other in [] if table.was_named("count") else table.unmatched():
            if _COUNTING.search(other.name) and other.holds_numbers:
                option = how("columns", {"count": other.header})
                table.warn(f"{other.title!r} was not used. If it counts like units, give {option}.")
        return None
    values = column.wholes()
    numbering = column.name in ("n", "units") and len(values) > 3 and np.all(np.diff(values) == 1)
    if numbering and not table.was_named("count"):
        raise table.error(
            f"may number the rows, {how('columns', {'count': None})}, or count like units, "
            f"{how('columns', {'count': column.header})}. Say which.",
            column=column,
        )
    return values


def assume_roles(table: DataTable) -> None:
    """Without headers, accept only an age, then a status, then a count."""
    if table.options.get("columns"):
        return
    columns = table.columns
    status = next((column for column in columns if column.only_statuses), None)
    status = status or next((column for column in columns[1:] if column.may_be_status), None)
    others = [c for c in columns if c is not status and (c.holds_ages or c.holds_dates)]
    if len(columns) == 1:
        table.use("time", columns[0])
    elif len(others) == 1:
        table.use("time", others[0])
    elif status is not None and _is_time_and_count(status, others):
        table.use("time", others[0])
        table.use("count", others[1])
    else:
        raise table.error(
            "there are no headers to tell what the columns are. Add them, or name the columns by "
            f"position, as in {how('columns', {'time': 1, 'status': 2})}."
        )
    if status is not None and len(columns) > 1:
        table.use("status", status)
    table.warn_of_assumed_roles()


def _is_time_and_count(status: Column, others: list[Column]) -> bool:
    """A third column might hold ages at entry, which would all be below the ages."""
    if len(others) != 2 or not others[0].position < status.position < others[1].position:
        return False
    ages, third = others[0].times(), others[1].numbers()
    whole = bool(np.all((third >= 1) & (third == np.floor(third))))
    return whole and bool(np.any(third > ages) or np.median(third) == 1)
