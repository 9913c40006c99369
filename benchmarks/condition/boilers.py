"""Gas boilers that cycle, idle and go cold, read through coarse, slow and failing instruments."""

from dataclasses import dataclass

import numpy as np

from benchmarks.condition.plant import START
from heatledger.demo.dynamic import instruments
from heatledger.demo.dynamic.boiler import Design, Run, siegert, simulate
from heatledger.demo.dynamic.demand import DAY, HOUR, PATTERNS, demand, outdoor_air, wander
from heatledger.series import Series

FUEL_METERS = ("rate", "pulses", "coarse pulses", "slow gateway", "quarter-hourly", "hourly means", "daily")
HEAT_METERS = ("rate", "pulses", "flow and temperatures")
LOSSES = ("soot", "air", "both")
KWH = 3.6e6
_INTERVAL = 600.0

SITE = """
site: {{step: 1 h}}
fuels: {{natural-gas: {{price: 0.04 USD/kWh}}}}
tags: {tags}
assets:
  boiler: {boiler}
"""


@dataclass(frozen=True)
class Case:
    pattern: str
    fuel_meter: str
    site: str
    readings: dict
    run: Run
    fuel: np.ndarray
    """W of the higher heating value, in each stretch of the run."""
    failed: set
    """The tags that really die or stick for a while."""
    full_loss_day: float | None

    def efficiency(self, first_day, last_day):
        """The truth, in %."""
        span = np.array([first_day, last_day]) * DAY
        heat, fuel = (np.diff(self.run.total(rate, span))[0] for rate in (self.run.delivered, self.fuel))
        return 100 * heat / fuel if fuel else np.nan

    def mean_load(self, first_day, last_day):
        span = np.array([first_day, last_day]) * DAY
        return np.diff(self.run.total(self.run.delivered, span))[0] / np.diff(span)[0]


def boiler(seed, *, loses=0.0, days=365):
    """With `loses`, its efficiency while firing falls by so many points, at once or over one to three months."""
    random = np.random.default_rng([11, seed])
    pattern, fuel_meter = PATTERNS[seed % len(PATTERNS)], FUEL_METERS[seed % len(FUEL_METERS)]
    rating = 1e6 * random.uniform(0.4, 4)
    design = Design(
        rating,
        low_fire=random.choice([1.0, 0.5, 0.25]),
        heat_capacity=rating * random.uniform(15, 60),
        band=random.uniform(4, 10),
        shell_loss=rating * random.uniform(0.005, 0.02),
        above_room=random.uniform(60, 140),
        purge_loss=rating * random.uniform(1, 4),
    )
    edges = np.arange(0, days * DAY + 1, _INTERVAL)
    air = outdoor_air(random, edges[:-1], random.uniform(0, 365))
    share, on = demand(random, pattern, edges[:-1], air)
    run = simulate(design, edges, rating * share, on)

    def at_stretches(values):
        return np.interp(run.time[:-1], edges[:-1], values)

    room = at_stretches(18 + 0.4 * air)
    oxygen = (
        random.uniform(0.025, 0.045) + 0.02 * (1 - run.fire) + at_stretches(0.002 * wander(random, edges[:-1], 5 * DAY))
    )
    water = 20 + design.above_room + run.warmer[:-1]
    flue = water + random.uniform(60, 110) * run.fire**0.7 + 0.3 * (room - 22)
    full_loss_day = None
    if loses:
        begins, lasts = random.uniform(90, 200), random.choice([0.01, random.uniform(30, 90)])
        grown, full_loss_day = np.clip((run.time[:-1] / DAY - begins) / lasts, 0, 1), begins + lasts
        flue, oxygen = _worsened(flue, room, oxygen, loses / 100 * grown, LOSSES[seed % 3])
    fuel = run.fire * rating / siegert(flue - room, oxygen, "gas")
    # The meter counts volume, and the gas's heating value wanders.
    metered = fuel / at_stretches(1 + 0.003 * wander(random, edges[:-1], 7 * DAY))

    time = np.arange(0, days * DAY, random.choice([60.0, 60.0, 120.0]))
    station = _Station(random, run, time, rating)
    station.fuel(fuel_meter, metered)
    station.heat(HEAT_METERS[seed // 2 % len(HEAT_METERS)])
    if seed % 2:
        lit = run.fire > 0
        station.flue(np.where(lit, flue, water - 15), np.where(lit, oxygen, 0.209), room)
    keys = {"kind": "boiler", "fuel": "natural-gas", "rated_output": f"{rating:.0f} W", **station.keys}
    site = SITE.format(tags=station.tags, boiler=keys)
    return Case(pattern, fuel_meter, site, station.readings, run, fuel, station.failed, full_loss_day)


def _worsened(flue, room, oxygen, loss, cause):
    """The flue's temperature and oxygen at which so much more of the fuel is lost."""
    by_air = {"soot": 0.0, "air": 1.0, "both": 0.5}[cause]
    per_kelvin = siegert(0.0, oxygen, "gas") - siegert(1.0, oxygen, "gas")
    leaner = per_kelvin + by_air * loss / (flue - room)
    oxygen = (21 - 0.66 / (100 * leaner / 0.901 - 0.009)) / 100
    return flue + (1 - by_air) * loss / leaner, oxygen


class _Station:
    """The instruments, and a network that loses all their readings now and then."""

    def __init__(self, random, run, time, rating):
        self.random, self.run, self.time, self.rating = random, run, time, rating
        self.heard = ~instruments.spells(random, time, per_year=12, usual=2 * HOUR)
        self.tags, self.readings, self.failed = {}, {}, set()
        self.keys = {"inputs": {}}

    def add(self, tag, keys, values, time=None):
        if time is None:
            time, values = self.time[self.heard], values[self.heard]
        self.tags[tag] = keys
        self.readings[tag] = Series.of(START + np.round(1000 * time), values)
        return tag

    def counter(self, tag, rate, digit, every=None, refresh=None):
        time = self.time if every is None else np.arange(every / 3, self.time[-1], every)
        served = time if refresh is None else instruments.refreshed(time, refresh, 17.0)
        values = instruments.pulses(self.run.total(rate, served) / KWH, digit, 1e6)
        if every is None:
            values[instruments.spells(self.random, time, per_year=6, usual=900.0)] = 0.0
            values[instruments.spells(self.random, time, per_year=3, usual=120.0)] += 65536 * digit
        return self.add(tag, {"unit": "kWh", "meter": True}, values, None if every is None else time)

    def fuel(self, kind, rate):
        run, random = self.run, self.random
        if kind == "rate":
            # Each reading is the mean since the last, as a flow computer gives it.
            mean = np.diff(run.total(rate, np.append(self.time, 2 * self.time[-1] - self.time[-2]))) / self.time[1]
            tag = self.add("gas", {"unit": "kW"}, instruments.noisy(random, mean / 1000, 0.01, 0, 0.1))
        elif kind == "hourly means":
            hours = np.arange(0, self.time[-1], HOUR)
            means = np.diff(run.total(rate, hours)) / KWH
            tag = self.add("gas", {"unit": "kW", "covers": "preceding"}, np.round(means), hours[1:])
        else:
            digit = 110.0 if kind == "coarse pulses" else 11.0
            every = {"quarter-hourly": 900.0, "daily": DAY}.get(kind)
            tag = self.counter(
                "gas", rate, digit, every, random.choice([300.0, 900.0]) if kind == "slow gateway" else None
            )
        self.keys["inputs"]["fuel_flow"] = tag

    def heat(self, kind):
        run, random = self.run, self.random
        true = run.delivered[run.stretch(self.time)]
        if kind == "pulses":
            self.keys["inputs"]["heat_output"] = self.counter("heat", run.delivered, random.choice([1.0, 10.0, 100.0]))
        elif kind == "rate":
            values = instruments.noisy(random, true / 1000, 0.01, 0, 0.1)
            self.keys["inputs"]["heat_output"] = self.add("heat", {"unit": "kW"}, self.failing("heat", values, 0.15))
        else:
            # The pump stops with the load. Water near 75 °C holds 4.192 kJ/(kg K).
            flow, supply = (true > 0) * self.rating / 4192 / 20, 82 + np.maximum(run.temperature(self.time), -40)
            back = supply - true / 4192 / np.maximum(flow, 1e-9)
            ends = [
                self.add(tag, {"unit": "degC"}, instruments.noisy(random, values, 0, 0.08, 0.1))
                for tag, values in (("return", back), ("supply", supply))
            ]
            self.add("flow", {"unit": "kg/s"}, instruments.noisy(random, flow, 0.01, 0, 0.01))
            inlet = {"fluid": "water", "temperature": ends[0], "pressure": "4 bar"}
            self.keys["streams"] = [{"inlet": inlet, "outlet": {"temperature": ends[1]}, "flow": "flow"}]

    def flue(self, temperature, oxygen, room):
        run, random, time = self.run, self.random, self.time
        stack = instruments.noisy(random, run.lagging(temperature, time, random.uniform(20, 90)), 0, 1.0, 0.1)
        read = instruments.noisy(random, 100 * run.lagging(oxygen, time, random.uniform(10, 40)), 0, 0.1, 0.01)
        inputs = self.keys["inputs"]
        inputs["flue_temperature"] = self.add("stack", {"unit": "degC"}, self.failing("stack", stack, 0.25))
        inputs["flue_oxygen"] = self.add("oxygen", {"unit": "%"}, self.failing("oxygen", read, 0.25))
        if random.random() < 0.5:
            inside = instruments.noisy(random, room[run.stretch(time)], 0, 0.1, 0.1)
            inputs["air_temperature"] = self.add("room", {"unit": "degC"}, inside)

    def failing(self, tag, values, chance):
        """It may read 0, or stay at its last value, for three days to two months."""
        if self.random.random() < chance:
            start = self.random.uniform(0.05, 0.9) * self.time[-1]
            first, stop = self.time.searchsorted((start, start + self.random.uniform(3, 60) * DAY))
            values[first:stop] = self.random.choice([0.0, values[first]])
            self.failed.add(tag)
        return values
