"""What the parts tell one another through the store. Times are milliseconds since 1970 UTC; None is unknown.

These are stored as JSON. A later version may add a field with a default, but never rename or remove one.
"""

from dataclasses import dataclass, field
from typing import Literal

from pydantic import BaseModel, ConfigDict

from heatledger.physics.arrays import Mask
from heatledger.series import Table

# Where each record is kept among the state's documents: the prefix, then the name of its asset, tag or part.
ASSET_STATUS = "asset/"
TAG_STATUS = "tag/"
HEALTH = "health/"
FINDINGS = "finding/"
ACTIONS = "actions"

EventKind = Literal["plugging", "inspection", "survey", "cleaning", "reinsulation", "replacement", "outage"]
Severity = Literal["info", "warning", "critical"]
SEVERITY_RANKS: dict[Severity, int] = {"info": 0, "warning": 1, "critical": 2}
Urgency = Literal["now", "soon", "plan", "watch"]
Cause = Literal["degradation", "opportunity", "instrument"]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Event(Record):
    """An entry in the maintenance log.

    `values` are in SI. Plugging has `tubes` (added) or `total`; an inspection `class_a` to `class_d`, `obstructed`
    and `plugged`; a survey `surface_temperature`, `ambient_temperature`, `fluid_temperature` and `wind_speed`.
    """

    asset: str
    kind: EventKind
    time: int
    end: int | None = None
    values: dict[str, float] = {}
    cost: float | None = None
    note: str = ""
    id: int | None = None

    @property
    def counts_tubes(self) -> bool:
        """Whether it changes the count of plugged tubes."""
        return self.kind in ("plugging", "replacement") or "plugged" in self.values


class Saving(Record):
    """What a piece of work changed, measured before and after it."""

    time: int
    work: str
    logged: bool = True
    before: float | None = None
    after: float | None = None
    saved_kw: float | None = None
    saved_per_year: float | None = None


class Finding(Record):
    """The condition of one asset by one method. The early and late dates and the fan span an 80 % range."""

    asset: str
    method: str
    as_of: int
    degrading: bool | None = None
    summary: str = ""
    pattern: str = ""
    quantity: str = ""
    unit: str = ""
    since: int | None = None
    baseline: float | None = None
    now: float | None = None
    now_low: float | None = None
    now_high: float | None = None
    rate_per_year: float | None = None
    limit: float | None = None
    limit_date: int | None = None
    limit_date_early: int | None = None
    limit_date_late: int | None = None
    economic_date: int | None = None
    loss_kw: float | None = None
    cost_per_year: float | None = None
    remedy: str = ""
    remedy_cost: float | None = None
    details: dict[str, float | str | None] = {}
    history: list[tuple[int, float]] = []
    fan: list[tuple[int, float, float, float]] = []
    savings: list[Saving] = []
    cause: Cause = "degradation"
    detectable: float | None = None
    """The smallest change from `baseline` that these readings could show."""
    capacity_lost_kw: float | None = None
    """Duty that can no longer be had, where losing it burns no fuel."""
    hours_per_year: float | None = None
    """The running hours behind `cost_per_year`."""
    until: int | None = None
    """When an instrument's fault ended. None while it lasts."""


class Action(Record):
    """A line of the site's action list."""

    asset: str
    method: str
    title: str
    why: str
    urgency: Urgency
    due: int | None = None
    cost_per_year: float | None = None
    remedy_cost: float | None = None
    payback_years: float | None = None
    cause: Cause = "degradation"
    capacity_lost_kw: float | None = None
    hours_per_year: float | None = None


class Health(Record):
    """The state of a source, device, store, spool, job or channel. `ok` is None until it has been tried."""

    name: str
    kind: str
    ok: bool | None
    detail: str = ""
    since: int | None = None
    severity: Severity = "critical"
    tags: tuple[str, ...] = ()
    """The tags that fall silent when it fails."""
    counts: dict[str, float] = {}


class TagStatus(Record):
    """A tag's last good reading, in its own unit."""

    time: int | None = None
    value: float | None = None
    seen: int | None = None
    """When any reading last came. Later than `time` while they are bad."""
    stuck_since: int | None = None
    """Since when its readings are not believed."""
    fault: str = ""
    """Why not: `stuck`, `dead`, `impossible` or `backwards`."""
    max_age: int | None = None
    """For how many ms it may be silent, going by how often it has reported."""
    # Release 0.1.0 stored these three. They are no longer filled.
    unchanged_since: int | None = None
    repeats: int = 0
    earlier: list[float] = []


class Spread(Record):
    """The ± that the instruments' accuracies put on a result, in the result's unit, at about 95 %."""

    plus_minus: float
    sensor: str
    """The tag, or the guess, that contributes most."""
    share_pct: float
    """Its share of the variance."""
    assumed: bool = False
    """Some tag gives no `accuracy`, so a typical one stood in."""
    guesses: list[str] = []
    """What the model had to assume and the range takes in, such as `the wind`."""


class Reconciliation(Record):
    """Two measures of one thing, and the value that best fits all the instruments. Results are in their own unit."""

    first: str
    second: str
    difference: float
    allowed: float
    reconciled: float
    suspects: list[str] = []
    """When they disagree: the tags that could each explain it, most likely first."""
    summary: str = ""

    @property
    def agrees(self) -> bool:
        return abs(self.difference) <= self.allowed


class ResultStatus(Record):
    value: float | None = None
    reason: str = ""
    """Why it is unknown."""
    flags: list[str] = []
    spread: Spread | None = None
    inputs: list[str] = []
    window: int | None = None
    """For a trailing figure, the ms that it looks back."""


class AssetStatus(Record):
    """An asset at the step that starts at `time`. Results are in their own units, inputs in SI."""

    time: int
    stopped: bool = False
    results: dict[str, ResultStatus] = {}
    inputs: dict[str, float | None] = {}
    advice: list[str] = []
    reconciliations: list[Reconciliation] = []
    rejected: dict[str, str] = {}
    """Each tag whose readings the model has been rejecting for a while, with the reason."""


@dataclass(frozen=True)
class Steps:
    """Consecutive steps as alert rules see them: tags in their own units, results in theirs."""

    tags: Table
    results: dict[str, Table] = field(default_factory=dict)
    stopped: dict[str, Mask] = field(default_factory=dict)
    conditions: dict[tuple[str, str], Mask] = field(default_factory=dict)
    """By asset, and by the name that a limit gives as `only_when`."""
