"""The realistic answer in a sentence and a few figures, for the terminal and the report."""

from collections.abc import Iterator

from gridwright.reporting import summary
from gridwright.reporting.summary import Line
from gridwright.service.answer import free_sizes, has_battery
from gridwright.service.digits import listed, money, number, percent
from gridwright.service.realistic.outlook import Outlook
from gridwright.service.result import Result

_EVIDENCE = {"part_year": "from part of a year", "bills": "from bills"}


def headline(outlook: Outlook) -> str:
    site, saving, free = outlook.site, outlook.annual_saving, free_sizes(outlook.site)
    chosen = listed(list(summary.chosen_parts(site, outlook.sizes)))
    build, under = f"Build {chosen}. " if chosen else "", f"the {outlook.controller} controller"
    if outlook.expected is None:
        return "No controller that was tried keeps this site within its limits without foresight."
    if not outlook.has_battery:
        verdict = "No battery pays in practice." if "battery.kwh" in free else "It has no battery."
        return f"{verdict} {build}".strip()
    if saving is None:
        cost = money(outlook.expected.outcome.annual_cost, site.currency)
        return f"{build}Under {under}, the site costs {cost} a year."
    amount = money(abs(saving.mean), site.currency)
    if saving.mean < 0:
        effect = f"does not pay in practice: expect it to cost {amount} a year more than none"
    else:
        paid = outlook.expected.outcome.cash_flow.purchases[0].investment
        effect = (
            f"can be expected to save {amount} a year{', after paying for itself' * (paid > 0)}"
        )
    return f"{build}Under {under}, the battery {effect}."


def lines(outlook: Outlook) -> list[Line]:
    site, found = outlook.site, list(summary.size_lines(outlook.site, outlook.sizes))
    if outlook.expected:
        design = outlook.expected.outcome
        found += _saving_lines(outlook)
        found += summary.project_lines(site, outlook.today, design, outlook.bills)
    return found


def _saving_lines(outlook: Outlook) -> Iterator[Line]:
    saving, currency = outlook.annual_saving, outlook.site.currency
    if saving is None or not outlook.has_battery:
        return
    source = _EVIDENCE.get(outlook.evidence, "in the year after the data")
    yield "Expected saving", money(saving.mean, currency), f"a year by the battery, {source}"
    span = f"{number(saving.p10)} to {money(saving.p90, currency)}"
    yield "Likely range", span, "in eight years of ten"
    chance = saving.chance_of_loss
    yield "Chance of a loss", "<1%" if chance < 0.01 else percent(round(chance, 2)), "in a year"
    if outlook.replayed_annual_saving is not None:
        replayed = money(outlook.replayed_annual_saving, currency)
        yield "Replayed saving", replayed, "a year on the given load, audited"


def second_title(result: Result) -> str:
    """What the result's own design and figures are, beside the realistic ones."""
    strategy = result.site.strategy
    if strategy == "optimal":
        return "The ceiling, with perfect foresight"
    return f"The given load, under {strategy}"


def second_headline(result: Result) -> str:
    """They are told as a finding, since the advice is the realistic answer's."""
    site, saving = result.site, result.savings.annual_saving
    chosen = listed(list(summary.chosen_parts(site, result.sizes)))
    is_ceiling = site.strategy == "optimal"
    setting = "If the whole year were known in advance" if is_ceiling else "On the given load"
    cost = f"the site would cost {money(result.annual_cost, site.currency)} a year"
    text = f"{setting}, {cost}{f' with {chosen}' if chosen else ''}."
    if saving is None or not has_battery(result.outcome):
        return text
    amount = money(abs(saving), site.currency)
    if saving < 0:
        return f"{text} That battery would cost {amount} a year more than none."
    text += f" That battery would save {amount} a year"
    return text + (": a ceiling, and no promise." if is_ceiling else ".")
