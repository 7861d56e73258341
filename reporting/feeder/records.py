"""The results of the feeder commands, as the objects that `--json` prints."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from gridwright.simulate.errors import cautions
from gridwright.simulate.feeder.summary import Summary

if TYPE_CHECKING:  # the searches load SciPy and pymoo, which a power flow does not need
    from gridwright.simulate.feeder.generators import Siting
    from gridwright.simulate.feeder.planning import FeederPlan, Planning

FORMAT_VERSION = 1

Record = dict[str, Any]


def figures(summary: Summary) -> Record:
    """The headline figures. Over a profile, `loss_kw` is the mean and voltages are extremes."""
    feeder, profile = summary.feeder, summary.profile
    is_rated = bool(feeder.branches.rated.size)
    busiest = feeder.branch_ends(int(summary.branch_max_loading.argmax()))
    lowest_step = int(summary.step_min_voltage_pu.argmin())
    return {
        "loss_kw": summary.loss_kw,
        "loss_kwh": summary.loss_kwh,
        "peak_loss_kw": float(summary.step_loss_kw.max()),
        "min_voltage_pu": summary.min_voltage_pu,
        "min_voltage_bus": feeder.buses[summary.bus_min_voltage_pu.argmin()],
        "min_voltage_time": profile.timeline.label(lowest_step) if profile else None,
        "max_voltage_pu": float(summary.bus_max_voltage_pu.max()),
        "max_voltage_bus": feeder.buses[summary.bus_max_voltage_pu.argmax()],
        "max_loading": float(summary.branch_max_loading.max()) if is_rated else None,
        "max_loading_branch": list(busiest) if is_rated else None,
    }


def flow_record(summary: Summary, notes: Iterable[str], **more: Any) -> Record:
    feeder, profile = summary.feeder, summary.profile
    notes = [*feeder.notes, *notes]
    return {
        "format_version": FORMAT_VERSION,
        "name": feeder.name,
        "buses": len(feeder.buses),
        "branches": int(feeder.branches.from_bus.size),
        "hours": profile.timeline.hours if profile else None,
        "load_kw": feeder.load_kw * (float(profile.load_scale.mean()) if profile else 1.0),
        **figures(summary),
        **more,
        "warnings": cautions(notes),
        "notes": notes,
    }


def siting_record(siting: "Siting") -> Record:
    placements = [placement._asdict() for placement in siting.placements]
    return flow_record(
        siting.after, siting.notes, placements=placements, before=figures(siting.before)
    )


def planning_record(
    planning: "Planning", objective: str, currency: str | None, site_notes: Iterable[str]
) -> Record:
    plan = planning.plan
    front = [{**figures(one.after), **_design(one)} for one in planning.front]
    return flow_record(
        plan.after,
        (*site_notes, *planning.notes, *plan.notes),
        objective=objective,
        strategy=planning.strategy,
        currency=currency,
        **_design(plan),
        energy=plan.outcome.energy._asdict(),
        before={**figures(planning.before), "annual_cost": planning.annual_cost_before},
        front=front if objective == "pareto" else None,
    )


def _design(plan: "FeederPlan") -> Record:
    return {
        "annual_cost": plan.annual_cost,
        "annual_loss_cost": plan.loss_cost,
        "placements": [piece._asdict() for piece in plan.pieces],
    }
