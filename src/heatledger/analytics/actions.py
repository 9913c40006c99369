"""The site's one list of what to do, the most pressing first."""

from collections.abc import Iterable

from heatledger.records import Action, Finding, Urgency
from heatledger.series import DAY, YEAR

_WITHIN: dict[Urgency, int] = {"now": 30 * DAY, "soon": 180 * DAY, "plan": 3 * YEAR}
_ORDER = (*_WITHIN, "watch")
# Each group's methods see the same loss, so listing more than one of them would count its money twice.
_SAME_LOSS = {"rounds": "insulation", "line loss": "insulation"}
_BY_FLUE, _BY_METERS = ("stack", "efficiency"), "direct efficiency"


def rank_actions(findings: Iterable[Finding], as_of: int) -> list[Action]:
    """An action for each cause of loss and each faulty instrument: by urgency, then by money, then by date."""
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        if finding.cause == "instrument":
            # A sensor that several assets read is listed once.
            groups.setdefault(("", finding.remedy), []).append(finding)
        elif finding.degrading or finding.limit_date is not None:
            groups.setdefault((finding.asset, _SAME_LOSS.get(finding.method, finding.method)), []).append(finding)
    for asset, method in list(groups):
        # The flue gas names the causes of what the meters see.
        if method in _BY_FLUE:
            groups.pop((asset, _BY_METERS), None)
    actions = [_action(group, as_of) for group in groups.values()]
    return sorted(actions, key=lambda a: (_ORDER.index(a.urgency), -(a.cost_per_year or 0), a.due or 2**62, a.asset))


def _action(group: list[Finding], as_of: int) -> Action:
    # The method that names a cause leads, unless another finds much more than that cause explains.
    finding = max(group, key=lambda f: (f.loss_kw or 1e-9) * (1 if f.method in _SAME_LOSS else 2))
    # The early end of the range, since it is worse to be late with a heater than early.
    due = min((date for f in group for date in (f.limit_date_early, f.economic_date) if date is not None), default=None)
    urgency: Urgency = next((name for name, span in _WITHIN.items() if due and due - as_of <= span), "watch")
    if finding.pattern == "step" and urgency != "now":
        # Something broke, and wet insulation corrodes the pipe whatever the heat costs.
        urgency = "soon"
    if finding.pattern == "each run":
        urgency = "plan"
    if finding.cause == "instrument":
        finding = min(group, key=lambda f: f.until is not None)
        urgency = "soon" if finding.until is None else "watch"
    cost, outlay = finding.cost_per_year, finding.remedy_cost
    return Action(
        asset=finding.asset,
        method=finding.method,
        title=finding.remedy,
        why=finding.summary,
        urgency=urgency,
        due=due,
        cost_per_year=cost,
        remedy_cost=outlay,
        payback_years=outlay / cost if outlay is not None and cost and cost > 0 else None,
        cause=finding.cause,
        capacity_lost_kw=finding.capacity_lost_kw,
        hours_per_year=finding.hours_per_year,
    )
