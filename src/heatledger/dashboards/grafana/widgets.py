"""Grafana's panels, in quiet greys with colour kept for limits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

from grafana_foundation_sdk.builders import common, dashboard, stat, table, timeseries
from grafana_foundation_sdk.cog import builder, variants
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as models

from heatledger.dashboards.display import Display
from heatledger.dashboards.grafana import queries
from heatledger.dashboards.grafana.names import asset_uid, datasource_uid
from heatledger.dashboards.panels import Chart, LimitLine
from heatledger.series import DAY, SECOND
from heatledger.site import Site
from heatledger.units import ResultUnit, result_unit

Panel = timeseries.Panel | stat.Panel | table.Panel

_UNIT_IDS = {
    "": "none",
    "%": "percent",
    "°C": "celsius",
    "°F": "fahrenheit",
    "K": "kelvin",
    "kW": "kwatt",
    "kWh": "kwatth",
    "m/s": "velocityms",
}
# Legible on both the light and the dark theme.
_GREYS = ("#7d8894", "#5b84a8", "#b0b8c0", "#6a9a96", "#8f86a8", "#a39a86")
_COLOURS = {"critical": "red", "warning": "orange", "info": "blue"}
_ABNORMAL = {
    "red": ("critical", "Now", "failed", "bad"),
    "orange": ("warning", "Soon", "Degrading", "Instrument fault", "stale", "stuck", "never read"),
}


class Influx(variants.Dataquery, builder.Builder[variants.Dataquery]):
    """The SDK has no InfluxDB query of its own."""

    def __init__(self, site: Site, query: str, number: int = 0, result_format: str = "time_series") -> None:
        self._json = {
            "refId": f"Q{number + 1}",
            "datasource": datasource(site),
            "rawQuery": True,
            "query": query,
            "resultFormat": result_format,
            "alias": "$col" if result_format == "time_series" else "",
        }

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, Any]:
        return self._json


def datasource(site: Site) -> options.DataSourceRef:
    return options.DataSourceRef(type_val="influxdb", uid=datasource_uid(site))


def unit_id(site: Site, unit: ResultUnit) -> str:
    label = Display(site).label(unit)
    return _UNIT_IDS.get(label, f"suffix:{label}")


def _set(**properties: object) -> list[models.DynamicConfigValue]:
    return [models.DynamicConfigValue(key.replace("__", "."), value) for key, value in properties.items()]


def _grey(number: int) -> dict[str, str]:
    return {"mode": "fixed", "fixedColor": _GREYS[number % len(_GREYS)]}


def _thresholds(site: Site, unit: ResultUnit, limits: Sequence[LimitLine], normal: str) -> dashboard.ThresholdsConfig:
    """Each step's colour holds from its value upwards, so a lower limit colours the step before its own."""
    ordered = sorted(limits, key=lambda limit: limit.value)
    lower = [limit for limit in ordered if not limit.above]

    def colour_above(value: float) -> str:
        passed = [each for each in ordered if each.above and each.value <= value][-1:]
        crossed = passed or [each for each in lower if each.value > value]
        return _COLOURS[crossed[0].severity] if crossed else normal

    steps = [models.Threshold(color=colour_above(float("-inf")))]
    for limit in ordered:
        steps.append(
            models.Threshold(round(unit.shown(limit.value, site.settings.units), 6), colour_above(limit.value))
        )
    return dashboard.ThresholdsConfig().mode(models.ThresholdsMode.ABSOLUTE).steps(steps)


def _link(title: str, uid: str) -> dashboard.DashboardLink:
    return dashboard.DashboardLink(title).type(models.DashboardLinkType.LINK).url(f"/d/{uid}")


def series_panel(site: Site, title: str, texts: Sequence[str], *, legend: bool = True) -> timeseries.Panel:
    shown = common.VizLegendOptions().show_legend(legend).placement(options.LegendPlacement.BOTTOM)
    return (
        timeseries.Panel()
        .title(title)
        .datasource(datasource(site))
        .targets([Influx(site, text, number) for number, text in enumerate(texts)])
        .max_data_points(queries.MAX_POINTS)
        .color_scheme(dashboard.FieldColor().mode(models.FieldColorModeId.FIXED).fixed_color(_GREYS[0]))
        .legend(shown.display_mode(options.LegendDisplayMode.LIST))
        .height(8)
        .span(12)
    )


def chart_panel(site: Site, chart: Chart, *, linked: bool = True) -> timeseries.Panel:
    panel = series_panel(site, chart.title, queries.chart_queries(site, chart), legend=len(chart.lines) > 1 or linked)
    panel.description(chart.description).unit(unit_id(site, chart.unit))
    for number, line in enumerate(chart.lines):
        panel.override_by_name(queries.series_name(line), _set(displayName=line.label, color=_grey(number)))
    if chart.is_total:
        panel.draw_style(options.GraphDrawStyle.BARS).fill_opacity(80).bar_alignment(options.BarAlignment.AFTER)
        panel.stacking(common.StackingConfig().mode(options.StackingMode.NORMAL))
    elif chart.monthly:
        panel.show_points(options.VisibilityMode.ALWAYS).insert_nulls(45 * DAY)
    else:
        panel.interval(f"{site.step // SECOND}s").insert_nulls(3 * DAY // 2)
    if chart.limits:
        # Lines alone would leave a lower limit unseen: a threshold's line takes the colour above it.
        style = common.GraphThresholdsStyleConfig().mode(options.GraphThresholdsStyleMode.DASHED_AND_AREA)
        panel.thresholds(_thresholds(site, chart.unit, chart.limits, "transparent")).thresholds_style(style)
        values = [round(chart.unit.shown(limit.value, site.settings.units), 6) for limit in chart.limits]
        panel.axis_soft_min(min(values)).axis_soft_max(max(values))
    if linked:
        assets = dict.fromkeys(line.asset for line in chart.lines)
        panel.links([_link(site.title(asset), asset_uid(site, asset)) for asset in assets])
    return panel


def forecast_panel(site: Site) -> timeseries.Panel:
    """Repeated for each value of the variable `finding`, whose name ends in the unit."""
    origin = queries.source(site, "forecast")
    query = (
        f'SELECT "Measured", "Forecast", "Low", "High", "Limit" {origin}'
        ' AND "finding" =~ /^${finding:regex}$/ AND $timeFilter'
    )
    hidden = {"legend": True, "tooltip": False, "viz": False}
    dashed = {"fill": "dash", "dash": [8, 6]}
    return (
        series_panel(site, "$finding", [query])
        .description("Points are measured. The band is the forecast's 80 % range.")
        .repeat("finding")
        .repeat_direction("h")
        .max_per_row(2)
        .span(24)
        .unit("none")
        .span_nulls(True)
        .show_points(options.VisibilityMode.NEVER)
        .override_by_name("Measured", _set(custom__drawStyle="points", custom__pointSize=4))
        .override_by_name("Forecast", _set(custom__lineStyle=dashed))
        .override_by_name("Low", _set(custom__lineWidth=0, custom__hideFrom=hidden))
        .override_by_name(
            "High",
            _set(custom__lineWidth=0, custom__hideFrom=hidden, custom__fillBelowTo="Low", custom__fillOpacity=25),
        )
        .override_by_name("Limit", _set(custom__lineStyle=dashed, color={"mode": "fixed", "fixedColor": "orange"}))
    )


def stat_panel(site: Site, title: str, query: str, name: str, limits: Sequence[LimitLine] = ()) -> stat.Panel:
    """A present value, in the unit that `name` ends with."""
    unit = result_unit(name)
    return (
        stat.Panel()
        .title(title)
        .datasource(datasource(site))
        .with_target(Influx(site, query))
        .unit(unit_id(site, unit))
        .no_value("unknown or stale")
        .thresholds(_thresholds(site, unit, limits, "text"))
        .graph_mode(options.BigValueGraphMode.NONE)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .height(3)
        .span(6)
    )


def table_panel(site: Site, title: str, query: str, empty: str, *, timed: bool = False) -> table.Panel:
    """Its `Asset` column links to the dashboard that the hidden column `dashboard` names."""
    words = {word: {"color": colour} for colour, group in _ABNORMAL.items() for word in group}
    marked = _set(mappings=[{"type": "value", "options": words}], custom__cellOptions={"type": "color-text"})
    panel = (
        table.Panel()
        .title(title)
        .datasource(datasource(site))
        .with_target(Influx(site, query, result_format="table"))
        .no_value(empty)
        .thresholds(_thresholds(site, ResultUnit(""), (), "text"))
        # Grafana would put the words for an empty table into every empty cell too.
        .override_by_regexp(".*", _set(noValue="\N{EN DASH}"))
        .override_by_regexp("^(Severity|When|Verdict|State)$", marked)
        .override_by_name("Asset", _set(links=[{"title": "Open", "url": "/d/${__data.fields.dashboard}"}]))
        .override_by_name("dashboard", _set(custom__hideFrom={"viz": True, "legend": True, "tooltip": True}))
        .height(8)
        .span(24)
    )
    if not timed:
        panel.with_transformation(models.DataTransformerConfig("organize", options={"excludeByName": {"Time": True}}))
    return panel
