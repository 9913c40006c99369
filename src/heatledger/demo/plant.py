"""The simulated plant as its instruments and its maintenance log report it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heatledger.demo.areas import asphalt_terminal, engine_plant, geothermal_field, oil_refinery, power_station
from heatledger.demo.faults import Fault
from heatledger.demo.noise import scatter
from heatledger.demo.scene import Scene, Truth
from heatledger.physics.arrays import Array
from heatledger.records import Event
from heatledger.series import DAY, HOUR, Readings, Series, Times
from heatledger.site import Site
from heatledger.site.sources import ModbusTag
from heatledger.units import STANDARD_ATMOSPHERE

DRIFTING_TAG, DRIFT = "TT-501C", ((-20, 0.0), (-2, 4.0))
STUCK_TAG, STUCK_FOR = "LT-321", 5 * HOUR

_AREAS = (engine_plant, geothermal_field, asphalt_terminal, power_station, oil_refinery)


@dataclass(frozen=True)
class Plant:
    """A reading depends only on its time and on `origin`, the moment up to which the wear has built."""

    site: Site
    origin: int
    faults: Sequence[Fault] = ()

    def readings(self, start: int, end: int, every: int) -> Readings:
        """Each tag's readings in [start, end), at the whole multiples of `every` ms."""
        time = np.arange(start + -start % every, end, every, dtype=np.int64)
        readings = {name: Series(time, values) for name, values in self._measure(time).items()}
        self._freeze(readings, STUCK_TAG, self.origin - STUCK_FOR, end)
        for fault in self.faults:
            if fault.tag in readings and fault.name == "dead-sensor":
                heard = (time < fault.start) | (time >= fault.end)
                readings[fault.tag] = Series(time[heard], readings[fault.tag].value[heard])
            elif fault.tag:
                self._freeze(readings, fault.tag, fault.start, fault.end)
        return readings

    def events(self) -> list[Event]:
        """The maintenance log up to the origin."""
        cleaned = self.origin + engine_plant.CLEANING_DAY * DAY
        classes = {"class_a": 962.0, "class_b": 58.0, "class_c": 14.0, "class_d": 0.0, "obstructed": 5.0}
        events = [
            Event(asset="fuel-preheater", kind="cleaning", time=cleaned, cost=1750, note="Fuel side washed"),
            Event(
                asset="unit-9-heater-5",
                kind="inspection",
                time=self.origin - 30 * DAY,
                values=classes,
                note="Eddy current",
            ),
            *self._rounds(),
        ]
        for heater in power_station.PLUGGED:
            times, totals = power_station.repairs(heater, self.origin)
            events.append(Event(asset=heater, kind="plugging", time=int(times[0]), values={"total": totals[0]}))
            for time, tubes in zip(times[1:].tolist(), np.diff(totals).tolist(), strict=True):
                events.append(Event(asset=heater, kind="plugging", time=time, values={"tubes": tubes}))
        return sorted(events, key=lambda event: event.time)

    def _rounds(self) -> list[Event]:
        time = self.origin - DAY * np.arange(6, 400, 28, dtype=np.int64)
        scene = self._scene(time)
        inside, jacket, _ = oil_refinery.condensate_main(scene)
        read = {
            "surface_temperature": jacket + 0.25 * scatter("handheld", time),
            "ambient_temperature": scene.indoors,
            "fluid_temperature": inside,
        }
        return [
            Event(asset="condensate-main", kind="survey", time=moment, values={k: v[row] for k, v in read.items()})
            for row, moment in enumerate(time.tolist())
        ]

    def _scene(self, time: Times) -> Scene:
        return Scene(time, self.origin, self.site.settings.standard_offset, self.faults)

    def _measure(self, time: Times) -> dict[str, Array]:
        scene = self._scene(time)
        truth: Truth = {"air": scene.air, "wind": scene.wind}
        for area in _AREAS:
            truth |= area.simulate(scene)
        truth[DRIFTING_TAG] = np.add(truth[DRIFTING_TAG], scene.along(DRIFT))
        known = (name for name in truth if name in self.site.tags)
        return {name: self._indicated(name, np.broadcast_to(truth[name], time.shape), time) for name in known}

    def _indicated(self, name: str, true: Array, time: Times) -> Array:
        tag = self.site.tags[name]
        values = tag.unit.from_si(true - STANDARD_ATMOSPHERE * tag.unit.gauge)
        if tag.accuracy and not tag.meter:
            values = values + tag.accuracy.of(values) / 5 * scatter(name, time)
        digit = tag.scale if isinstance(tag, ModbusTag) and "int" in tag.type else 0.001
        return np.round(values / digit) / (1 / digit)

    def _freeze(self, readings: Readings, name: str, start: int, end: int) -> None:
        if name in readings:
            time, values = readings[name].time, readings[name].value
            last = self._measure(np.array([start]))[name]
            readings[name] = Series(time, np.where((time >= start) & (time < end), last, values))
