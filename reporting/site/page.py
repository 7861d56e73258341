"""The report on a result: the recommendation first, and every assumption last."""

from collections.abc import Iterator
from dataclasses import replace

from gridwright.reporting import realistic, summary
from gridwright.reporting.pages import Block, Bullets, Fact, Facts, Page, Section
from gridwright.reporting.site.assumptions import assumptions_section
from gridwright.reporting.site.battery import battery_sections
from gridwright.reporting.site.controllers import controllers_section
from gridwright.reporting.site.costs import costs_section
from gridwright.reporting.site.months import months_section
from gridwright.reporting.site.operation import operation_section
from gridwright.reporting.uncertainty import sentences, uncertainty_section
from gridwright.service.allowance import Allowance
from gridwright.service.causal import compare_strategies
from gridwright.service.result import Result
from gridwright.service.trained_models import Models

# The wall seconds for each of the three studies that a report adds to its result.
STUDY_SECONDS = 4.0


def site_report(result: Result) -> Page:
    answer, site = result.answer, result.site
    if result.comparison is None:
        comparison = compare_strategies(answer, Models(answer.options), Allowance(STUDY_SECONDS))
        result = replace(result, comparison=comparison)
    sections: list[Section | None] = list(_opening(result))
    if result.outcome.feasible:
        sections += [costs_section(result), *battery_sections(answer, STUDY_SECONDS)]
        sections += [operation_section(result), months_section(result), controllers_section(result)]
    else:
        sections.append(operation_section(result))
    sections += [uncertainty_section(result.uncertainty), assumptions_section(result)]
    first, last = (site.timeline.label(step)[:10] for step in (0, -1))
    return Page(
        "Sizing report" if answer.method else "Dispatch report",
        site.name,
        f"{summary.provenance(result)}, {first} to {last}.",
        [section for section in sections if section],
        result.warnings,
    )


def _opening(result: Result) -> Iterator[Section]:
    title, headline = (
        "Recommendation" if result.answer.method else "Result",
        summary.headline(result),
    )
    if outlook := result.realistic:
        facts = Facts([Fact(*line) for line in realistic.lines(outlook)])
        said = [note for note in result.realistic_notes if note not in result.warnings]
        yield Section(title, [realistic.headline(outlook), facts, *[Bullets(said)] * bool(said)])
        title = realistic.second_title(result)
        headline = f"{realistic.second_headline(result)} The sections below describe this case."
    blocks: list[Block] = [headline, Facts([Fact(*line) for line in summary.lines(result)])]
    if result.uncertainty:
        blocks.append(" ".join(sentences(result.uncertainty.to_dict())))
    notes = result.answer_notes
    if rest := [note for note in notes if note not in headline and note not in result.warnings]:
        blocks.append(Bullets(rest))
    yield Section(title, blocks)
