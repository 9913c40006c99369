"""What may degrade in an asset. A kind declares it here; `analytics.condition` does the judging.

Text fields name columns of the asset's hourly table: a result by its name, an input by its path. A column that
the asset does not have is unknown throughout, so a kind may name its optional inputs without checking for them.
Numbers are SI, and money is in the site's currency.
"""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, kw_only=True)
class Trend:
    remedy_cost: float | None = None
    """What it costs to put right: re-insulating, cleaning or replacing. It unlocks the economic date."""


@dataclass(frozen=True, kw_only=True)
class Insulation(Trend):
    """Insulation that ages or gets wet, seen through the temperature of its jacket."""

    outdoor: bool | None = None
    """None when the site does not say: the readings then decide."""
    emissivity: float | None = None
    contact_probe: bool | None = None
    """Whether the jacket is read by touch. When None, fixed sensors are and handheld ones are not."""
    max_ratio: float = 2.0
    """Conductivity, as a multiple of the catalogue's, at which it is due for replacement."""
    ratio: str = "conductivity_ratio"
    excess_loss: str = "excess_loss_kw"
    jacket: str = "surface_temperature"
    ambient: str = "ambient_temperature"
    fluid: str = "fluid_temperature"
    wind: str = "wind_speed"


@dataclass(frozen=True, kw_only=True)
class LineLoss(Trend):
    """A line's insulation, seen through the temperatures at its two ends."""

    max_ratio: float = 2.0
    ratio: str = "loss_ratio"
    measured_drop: str = "measured_temperature_drop_k"
    design_drop: str = "temperature_drop_k"
    design_loss: str = "heat_loss_kw"
    flow: str = "flow"
    ambient: str = "ambient_temperature"


@dataclass(frozen=True, kw_only=True)
class Fouling(Trend):
    """A heat transfer surface that loses UA beyond what its flows and temperatures explain."""

    flows: tuple[str, ...] = ()
    """One for each side that does not change phase: a flow of steam falls with fouling, and would hide it."""
    temperatures: tuple[str, ...] = ()
    """Those that set the fluids' viscosity and that fouling does not itself move: inlets, never outlets."""
    max_loss: float = 0.3
    """The share of its clean UA that it may lose before it is due for cleaning."""
    min_ua: float | None = None
    """The same limit in W/K at the usual load. It overrules `max_loss`."""
    tubes: int | None = None
    """With these, the surface that plugging has taken is not put down to fouling."""
    plugged: str = "plugged_tubes"
    burns_fuel: bool | None = False
    """Whether fuel makes up the duty that is lost. None leaves it to the readings, which show if any is lost."""
    metered: bool = True
    """Without a flow, `ua` names the transfer units, and `duty` the temperature change."""
    flow_ratio: str = ""
    ua: str = "ua_kw_k"
    duty: str = "duty_kw"
    effectiveness: str = "effectiveness_pct"


@dataclass(frozen=True, kw_only=True)
class BoilerDrift(Trend):
    """A fired boiler whose stack gets hotter, or whose efficiency falls, at equal load."""

    max_stack_rise: float = 25.0
    """Kelvin above the clean stack temperature at which it is due for cleaning."""
    max_efficiency_drop: float = 0.03
    best_efficiency: float = 1.0
    """The most that its meters can rightly show."""
    flue_sensors: str = ""
    fuel_meter: str = ""
    heat_meter: str = ""
    """As the site names them."""
    loads: tuple[str, ...] = ("heat_output_kw", "fuel_input_kw", "load_pct")
    """The first of these that is known stands for the load."""
    temperatures: tuple[str, ...] = ()
    """Of the heated fluid, which the stack temperature follows."""
    stack: str = "flue_temperature_c"
    air: str = "air_temperature"
    oxygen: str = "flue_oxygen_pct"
    firing: str = "firing_pct"
    combustion_efficiency: str = "combustion_efficiency_hhv_pct"
    direct_efficiency: str = "direct_efficiency_hhv_pct"


@dataclass(frozen=True, kw_only=True)
class Scaling(Trend):
    """A line whose friction grows at equal flow."""

    max_drop: float | None = None
    """The drop in Pa, elevation included, that it may have at its usual flow. By default, twice the clean friction."""
    friction_ratio: str = "friction_ratio"
    """Measured friction drop over that of the line as designed."""
    friction_drop: str = "friction_drop_bar"
    design_drop: str = "pressure_drop_bar"
    flow: str = "flow"


@dataclass(frozen=True, kw_only=True)
class Plugging(Trend):
    """A tube bundle that is plugged, leak by leak, until the open tubes run too fast."""

    tubes: int | None = None
    in_service: date | None = None
    repair_time: float = 4 * 86400.0
    """Seconds out of service for each leak, where the log has no outages to go by."""
    repair_cost: float | None = None
    """What one such outage costs, lost efficiency included."""
    count: str = "plugged_tubes"
    limit: str = "max_plugged_tubes"
