"""The `finance` section, and the terms on which each part is bought."""

from math import inf
from typing import Any

from gridwright.inputs.sections.context import Context
from gridwright.inputs.sections.field import LOSSES, SHARE, Field, Range
from gridwright.inputs.sections.section import Section, Typical
from gridwright.simulate.economics.finance import Escalation, Finance, Loan
from gridwright.simulate.economics.ownership import MACRS
from gridwright.simulate.equipment import Depreciation

TERM_KEYS = (
    *("existing", "capex_fixed", "rebate_per_kw", "tax_credit", "depreciation"),
    "replacement_cost_fraction",
)
YEARLY_LOSS = Range(0, 0.25, is_share=True)

_KEYS = ("discount_rate", "years", "escalation", "load_growth", "tax_rate", "loan", "budget")
_GROWTH = Range(-0.5, 0.5, is_share=True)
_YEARS = Range(1, 200)


def read_finance(root: Section, context: Context) -> Finance:
    section = Section(root.get("finance") or Field({}, root.field.source, "finance"), _KEYS)
    typical = Typical(section)
    rate = typical.number("discount_rate", Finance.discount_rate, LOSSES)
    typical.number("years", Finance.years)
    context.assume(*typical.notes("Typical values used for finance"))
    years = section.integer("years", Finance.years, _YEARS)
    return Finance(
        discount_rate=rate,
        years=years,
        escalation=_escalation(section["escalation"]) if "escalation" in section else Escalation(),
        load_growth=section.number("load_growth", 0.0, _GROWTH),
        tax_rate=section.number("tax_rate", 0.0, LOSSES),
        loan=_loan(section["loan"], years) if "loan" in section else None,
        budget=section.number("budget", inf),
    )


def _escalation(field: Field) -> Escalation:
    section = Section(field, ("electricity", "fuel", "om"))
    return Escalation(**{kind: section[kind].number(_GROWTH) for kind in section.keys})


def _loan(field: Field, project_years: int) -> Loan:
    section = Section(field, ("fraction", "rate", "years"))
    years = section["years"].integer(_YEARS)
    if years > project_years:
        raise section["years"].error(
            f"a loan of {years} years is longer than the project's {project_years}. Shorten the "
            "loan, or raise finance.years."
        )
    return Loan(section["fraction"].number(SHARE), section["rate"].number(LOSSES), years)


def read_terms(section: Section) -> dict[str, Any]:
    """The fields that every part has from `Terms`."""
    if existing := section.flag("existing", False):
        bought = ("capex_fixed", "rebate_per_kw", "rebate_per_kwh", "tax_credit", "catalogue")
        section.refuse(bought, "on an `existing` part, which is not bought at year 0")
    return {
        "existing": existing,
        "capex_fixed": section.number("capex_fixed", 0.0),
        "rebate_per_kw": section.number("rebate_per_kw", 0.0),
        "tax_credit": section.number("tax_credit", 0.0, SHARE),
        "depreciation": _depreciation(section.get("depreciation")),
        "replacement_cost_fraction": section.number(
            "replacement_cost_fraction", 1.0, Range(0, 3, is_share=True)
        ),
    }


def _depreciation(field: Field | None) -> Depreciation:
    if field is None:
        return None
    if field.as_number() is not None:
        return field.integer(_YEARS)
    for name in MACRS:
        if field.word in (name, name.replace("_", "")):
            return name
    raise field.error(
        f"{field.shown} is not known. Write macrs_5, macrs_7, or the years of a straight line, "
        "such as 10."
    )
