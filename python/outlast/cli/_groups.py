"""``--by``: one analysis for each group of rows, side by side on threads."""

import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import replace

from outlast import _run, tables
from outlast._errors import InputError, OutlastError
from outlast.cli._common import Answer, Common
from outlast.cli._output import as_json, full_summary
from outlast.report import Summary, Table, plural
from outlast.report._text import printable, some

MOST_GROUPS = 10_000
MOST_PLOTTED = 24
_BLANK = "(blank)"

Analyse = Callable[[tables.Source, Common], Answer]
Outcomes = dict[str, Answer | OutlastError]


def analyse_groups(
    file: str, by: str, analyse: Analyse, roles: Sequence[tables.Role], common: Common
) -> None:
    table = tables.load(file, [*roles, tables.Role(by)], **common.read_options)
    title = table.column(by).title
    groups = table.split(by, most=MOST_GROUPS)
    outcomes = _run_all(groups, analyse, common)
    answers = {name: got for name, got in outcomes.items() if isinstance(got, Answer)}
    if not answers:
        name, error = next(iter(outcomes.items()))
        raise InputError(f"No group of {title!r} has an answer. For {name!r}: {error}")
    entries = [
        {"group": name} | (as_json(got) if isinstance(got, Answer) else {"error": str(got)})
        for name, got in outcomes.items()
    ]
    summary = _overview(title, outcomes, answers)
    parts = [
        replace(
            full_summary(answer),
            title=f"{title}: {name or _BLANK}",
            figures=answer.summary.figures[:1] if count < MOST_PLOTTED else (),
        )
        for count, (name, answer) in enumerate(answers.items())
    ]
    readings = [_reading(table, title, answers)]
    common.emit(Answer(summary, {"by": title, "groups": entries}, readings, parts=parts))
    if common.json and len(answers) < len(outcomes):
        print(printable(f"Warning: {summary.answer}"), file=sys.stderr)


def _run_all(groups: dict[str, tables.DataTable], analyse: Analyse, common: Common) -> Outcomes:
    cores = _run.thread_count(common.threads)
    workers = min(cores, len(groups))
    stop = threading.Event()

    def check_stop(done: int, total: int) -> None:
        # Only the main thread hears Ctrl-C, so the others learn of it here.
        if stop.is_set():
            raise CancelledError

    share = replace(common, threads=cores // workers, progress=check_stop, by=None)

    def attempt(group: tables.DataTable) -> Answer | OutlastError:
        try:
            return analyse(group, share)
        except OutlastError as error:
            return error

    outcomes: Outcomes = {}
    pool = ThreadPoolExecutor(workers)
    try:
        with _run.reporting("Groups", common.progress) as on_progress:
            futures = {name: pool.submit(attempt, group) for name, group in groups.items()}
            for name, future in futures.items():
                # An endless wait would miss a Ctrl-C that the system hands to another thread.
                while not wait([future], timeout=0.05).done:
                    pass
                outcomes[name] = future.result()
                if on_progress:
                    on_progress(len(outcomes), len(groups))
    except BaseException:
        stop.set()  # only now: a plot that is drawn later may still report progress
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes


def _overview(title: str, outcomes: Outcomes, answers: dict[str, Answer]) -> Summary:
    refused = {name: got for name, got in outcomes.items() if name not in answers}
    sentence = f"Analysed {plural(len(outcomes), 'group')} by {title}"
    sentence += f"; {len(refused):,} could not be answered." if refused else "."
    warnings = [f"No answer for {name or _BLANK}: {error}" for name, error in refused.items()]
    warnings += _shared_warnings(answers)
    first = next(iter(answers.values())).summary
    return Summary(
        title=f"{first.title}, by {title}",
        answer=sentence,
        tables=[_table(title, outcomes, answers)],
        warnings=warnings,
    )


def _table(title: str, outcomes: Outcomes, answers: dict[str, Answer]) -> Table:
    briefs = {name: got.brief or {"Answer": got.summary.answer} for name, got in answers.items()}
    headings = list(dict.fromkeys(heading for brief in briefs.values() for heading in brief))
    rows = [
        [name or _BLANK, *map(briefs.get(name, {headings[0]: "no answer"}).get, headings)]
        for name in outcomes
    ]
    note = f"Plots show the first {MOST_PLOTTED} groups." if len(answers) > MOST_PLOTTED else ""
    return Table("Groups", [title, *headings], rows, note)


def _shared_warnings(answers: dict[str, Answer]) -> list[str]:
    """Each warning once, after the groups that it concerns."""
    concerned: dict[str, list[str]] = {}
    for name, answer in answers.items():
        for text in full_summary(answer).warnings:
            concerned.setdefault(text, []).append(name or _BLANK)
    return [
        text if len(names) == len(answers) else f"{some(names)}: {text}"
        for text, names in concerned.items()
    ]


def _reading(table: tables.DataTable, title: str, answers: dict[str, Answer]) -> tables.Reading:
    """How the whole file was read: what holds for every group."""
    readings = [reading for got in answers.values() for reading in got.readings[:1] if reading]
    if not readings:
        return table.reading()
    first = readings[0]
    shared = [note for note in first.notes if all(note in other.notes for other in readings)]
    notes = table.grid.notes
    if own := [note for note in shared if note not in notes]:
        notes += (f"In each group: {' '.join(own)}",)
    columns = {"group": title} | first.columns
    return replace(first, rows=len(table), columns=columns, notes=notes, warnings=())
