"""Life data from a file or a data frame, in whichever layout it was kept."""

from typing import Unpack

import numpy as np

from outlast import tables
from outlast._checks import Bools, Ints
from outlast.life._data import LifeData
from outlast.life._read_columns import ROLES, assume_roles, counts, status_column, time_column
from outlast.life._read_dates import from_dates, has_dates
from outlast.report import plural
from outlast.tables import Column, DataTable, how

__all__ = ["ROLES", "read"]


def read(source: tables.Source, **options: Unpack[tables.ReadOptions]) -> LifeData:
    """Read lifetimes from a file or a data frame. The headers tell the layout.

    ====================================  ========================================================
    Columns                               Each row holds
    ====================================  ========================================================
    time, status                          an age, and 1/0, F/S, failed/suspended or yes/no
    time                                  the age at a failure; ``450+`` is a survivor
    failed, suspended                     ages at failure in one, ages of survivors in the other
    time, failed, suspended               the numbers that failed and were suspended at an age
    lower, upper                          the ages between which a unit failed
    time, inspected, failed               the numbers checked and found failed at an age
    installed, failed, as_of              dates; the failure date is empty for a survivor
    ====================================  ========================================================

    A column ``count`` gives the number of like units, and ``entry`` the age at late entry. Under
    a header such as "censored" or "suspended", 1 and yes mean a survivor.

    Parameters
    ----------
    source
        The path of a CSV, text, xlsx, xls or ods file, ``"-"`` for standard input, an open file,
        a pandas, polars or Arrow frame, or a dict of columns.
    **options
        What the table does not tell: ``columns`` (such as ``{"time": "Hours run"}``), ``sheet``,
        ``header_row``, ``encoding``, ``delimiter``, ``decimal``, ``date_order``, ``time_unit``,
        ``failed_value`` and ``as_of``. An error names the one that is needed.

    Returns
    -------
    LifeData
        Its ``reading`` says how the table was read, and ``reading.warnings`` what was assumed.

    Examples
    --------
    >>> import outlast as ol
    >>> data = ol.life.read({"Age (h)": [450, 460, 1150], "Censored": ["no", "yes", "no"]})
    >>> data.n_failures, data.reading.units
    (2, {'time': 'h'})
    """
    table = tables.load(source, ROLES, **options)
    if not table.has_header:
        assume_roles(table)
    if has_dates(table):
        data, unit = from_dates(table), table.time_unit
    else:
        if table.options.get("as_of") is not None:
            raise table.error("an as-of date needs a column of dates of installation.")
        data, unit = _from_ages(table)
    survivors = plural(data.n_units - data.n_failures, "survivor")
    table.note(f"Found {plural(data.n_failures, 'failure')} and {survivors}.")
    reading = table.reading(**({"time": unit} if unit else {}))
    return data._with_reading(reading, table.place_of_entry)


def _from_ages(table: DataTable) -> tuple[LifeData, str]:
    if _has_intervals(table):
        data = _intervals(table)
    elif "inspected" in table or any("inspect" in c.name for c in table.candidates("time")):
        data = _inspections(table)
    elif lists := _lists_of_ages(table):
        data = _two_lists(table, *lists)
    elif _has_tallies(table):
        data = _tallies(table)
    else:
        data = _times(table)
    return data, _common_unit(table)


def _times(table: DataTable) -> LifeData:
    column = time_column(table)
    marked = column.drop_plus()
    ages = column.times()
    failed = _failures(table, marked)
    with table.naming_cells():
        return LifeData(ages, failed, **_count_and_entry(table))


def _failures(table: DataTable, marked: Bools) -> Bools:
    """Which rows are failures, by the status column or else by a "+" after the survivors' ages."""
    status = status_column(table)
    if status is None:
        if not marked.any():
            table.warn("There is no status column, so every time was taken as a failure.")
        return ~marked
    failed = status.filled() if status.holds_dates else status.failures()
    table.require(
        ~(failed & marked), "says failed, but the age is marked + for a survivor.", status
    )
    for role in ("failed", "suspended"):
        for other in table.candidates(role):
            if other.position != status.position and other.only_statuses:
                agrees = other.failures(where=other.filled()) == failed
                problem = f"disagrees with {status.title!r}. Correct one of them."
                table.require(agrees | ~other.filled(), problem, table.use(role, other))
    return failed


def _has_intervals(table: DataTable) -> bool:
    """Headers such as "Start" and "End" over dates or text are no interval of ages."""
    lower, upper = (
        any(table.was_named(role) or c.holds_ages or c.is_empty for c in table.candidates(role))
        for role in ("lower", "upper")
    )
    return lower or (upper and "time" not in table)


def _intervals(table: DataTable) -> LifeData:
    start = table.get("lower")
    end = table["upper"] if "upper" in table or "time" not in table else table["time"]
    status = status_column(table)
    vague = start is None or (
        start.name.startswith(("start", "from")) and not table.was_named("lower")
    )
    if status is not None and vague:
        return _spells(table, start, end, status)
    lower, upper = (table["lower"].times(missing=True), end.times(missing=True))
    table.require(~(np.isnan(lower) & np.isnan(upper)), "has neither age. Fill in one.", end)
    if status is not None:
        failed = status.failures()
        table.require(~failed | np.isfinite(upper), "needs the age when found failed.", end)
        lower = np.where(failed | ~np.isfinite(upper), lower, upper)
        upper = np.where(failed, upper, np.nan)
    lower, upper = np.where(np.isnan(lower), 0, lower), np.where(np.isnan(upper), np.inf, upper)
    with table.naming_cells(upper="upper" if "upper" in table else "time"):
        return LifeData.from_intervals(lower, upper, **_count_and_entry(table))


def _spells(table: DataTable, start: Column | None, end: Column, status: Column) -> LifeData:
    """A start, an end and a status: in R that is late entry, elsewhere it may be an interval."""
    if start is not None and end.name != "stop":
        raise table.error(
            f"may be the age at late entry, {how('columns', {'entry': start.header})}, or when "
            f"last seen working, {how('columns', {'lower': start.header})}. Say which.",
            column=start,
        )
    given = _count_and_entry(table)
    if start is not None:
        given["entry"] = table.use("entry", start, instead_of="lower").times()
    with table.naming_cells():
        return LifeData(
            table.use("time", end, instead_of="upper").times(), status.failures(), **given
        )


def _inspections(table: DataTable) -> LifeData:
    ages = time_column(table).times()
    if "inspected" in table or "count" in table:
        inspected = table["inspected" if "inspected" in table else "count"].wholes()
    elif "failed" in table and "suspended" in table:
        inspected = table["failed"].wholes() + table["suspended"].wholes()
    else:
        inspected = np.ones(len(table), dtype=np.int64)
    if "failed" in table and table["failed"].holds_numbers:
        failed = table["failed"].wholes()
    elif "suspended" in table and table["suspended"].holds_numbers:
        failed = inspected - table["suspended"].wholes()
        table.require(failed >= 0, "is more than the number inspected.", table["suspended"])
    else:
        failed = inspected * (status_column(table) or table["failed"]).failures()
    table.note("Each unit was taken to be checked once, at its age.")
    with table.naming_cells(age="time"):
        return LifeData.from_inspections(ages, inspected, failed)


def _lists_of_ages(table: DataTable) -> tuple[Column, Column | None] | None:
    """The columns of failure ages and of survivors' ages, if the table is laid out so."""
    if "time" not in table and "status" not in table and "failed" in table:
        failures = table["failed"]
        if not failures.only_statuses or ("suspended" in table and not failures.filled().all()):
            return failures, table.get("suspended")
    elif "time" in table and "suspended" in table and "failed" not in table:
        survivors = table.candidates("suspended")[0]
        if "fail" in table["time"].name and not survivors.only_statuses:
            return table["time"], table["suspended"]
    return None


def _two_lists(table: DataTable, failures: Column, survivors: Column | None) -> LifeData:
    if survivors is None:
        table.use("time", failures, instead_of="failed")
        return _times(table)
    ages = np.concatenate([failures.times(missing=True), survivors.times(missing=True)])
    given = ~np.isnan(ages)
    per_row = given.reshape(2, -1).sum(axis=0)
    table.require(per_row > 0, "has an age in neither column. Fill one in, or delete the row.")
    extras = _count_and_entry(table)
    if extras:
        table.require(per_row == 1, "has two ages for one count or entry. Give each its own row.")
    rows = np.tile(np.arange(len(table)), 2)
    failed = np.repeat([True, False], len(table))
    for column, own in zip((failures, survivors), ages.reshape(2, -1), strict=True):
        table.require(~(own < 0) & ~np.isinf(own), "must be finite, and 0 or more.", column)
    with table.naming_cells(rows[given]):
        extras = {name: values[rows[given]] for name, values in extras.items()}
        return LifeData(ages[given], failed[given], **extras)


def _has_tallies(table: DataTable) -> bool:
    """Whether each age comes with numbers of units, and not with a status."""
    if "failed" not in table or "status" in table or "count" in table:
        return False
    failed = table["failed"]
    if failed.holds_dates or table.options.get("failed_value") is not None:
        return False
    counted = failed.name not in ("failed", "failure", "fail")
    if "suspended" in table:
        pair = (failed, table["suspended"])
        flags = not counted and all(c.only_statuses and c.filled().all() for c in pair)
        return not flags and any(column.holds_numbers for column in pair)
    return counted and failed.holds_numbers and not failed.only_statuses


def _tallies(table: DataTable) -> LifeData:
    ages = time_column(table).times()
    failed = table["failed"].wholes(empty=0)
    others = table.get("suspended")
    if others is None:
        problem = "is 0, but no column counts survivors. Add one headed 'suspended' or 'inspected'."
        table.require(failed > 0, problem, table["failed"])
        table.warn("No column counts survivors, so every unit was taken to have failed.")
        with table.naming_cells(count="failed"):
            return LifeData(ages, True, failed, **_count_and_entry(table))
    survived = others.wholes(empty=0)
    _require_withdrawals(table, others, failed + survived)
    rows = np.tile(np.arange(len(table)), 2)
    units = np.concatenate([failed, survived])
    table.require(table["failed"].filled() | others.filled(), "has no value.", table["failed"])
    rows, is_failure = rows[units > 0], np.repeat([True, False], len(table))[units > 0]
    extras = {name: values[rows] for name, values in _count_and_entry(table).items()}
    with table.naming_cells(rows):
        return LifeData(ages[rows], is_failure, units[units > 0], **extras)


def _require_withdrawals(table: DataTable, column: Column, totals: Ints) -> None:
    """Under "survivors", a life table counts the same units again in each row."""
    leaving = ("susp", "cens", "withdraw", "remov", "run out", "runout")
    if table.was_named("suspended") or any(word in column.name for word in leaving):
        return
    if totals.max() > 1:
        option = how("columns", {"suspended": column.header})
        raise table.error(
            "may count the units that leave the records at each age, those that remain, or those "
            f"that passed a check. For the first, give {option}; for the last, add a column "
            "'inspected'.",
            column=column,
        )


def _count_and_entry(table: DataTable) -> dict[str, np.ndarray]:
    given: dict[str, np.ndarray] = {}
    if (count := counts(table)) is not None:
        given["count"] = count
    if entry := table.get("entry"):
        if entry.holds_dates:
            raise table.error("holds dates, where ages at entry are needed.", column=entry)
        given["entry"] = np.nan_to_num(entry.times(missing=True), nan=0, posinf=np.inf)
    return given


def _common_unit(table: DataTable) -> str:
    ages = [table.used[role] for role in ("time", "lower", "upper", "entry") if role in table.used]
    if "time" not in table.used and "lower" not in table.used:
        ages += [table.used[role] for role in ("failed", "suspended") if role in table.used]
    return table.common_unit(ages)
