"""Two tanks and their heater, all in good order. Its burner is only ever on or off."""

import numpy as np

from heatledger.demo.boilers import boiler_run, seconds
from heatledger.demo.dynamic.boiler import Design, siegert
from heatledger.demo.dynamic.instruments import pulses
from heatledger.demo.heat import fluid, heated
from heatledger.demo.noise import wander
from heatledger.demo.scene import CELSIUS, Scene, Truth
from heatledger.physics.arrays import Array, Mask
from heatledger.series import DAY

_OIL, _ASPHALT = fluid("mobiltherm-605"), fluid("asphalt")
_DIESEL_HEAT_PER_M3 = 38.46e9
_HEATER = Design(1163e3, 1.0, heat_capacity=25e6, band=8.0, shell_loss=9e3, above_room=190.0, purge_loss=2e6)
_FIRING = siegert(np.array(260.0), np.array(0.04), "light oil")


def simulate(scene: Scene) -> Truth:
    run = boiler_run(scene, _HEATER, _load)
    truth, output = _tanks(scene)
    supply = _supply(scene) + run.temperature(seconds(scene))
    circulation = (14 + 0.2 * scene.swing("terminal pump")) / 4
    back = heated(_OIL, supply, circulation, -output)
    burnt = run.total(run.fire * _HEATER.rating / _FIRING / _DIESEL_HEAT_PER_M3, seconds(scene))
    # The tanks' mixing valve evens out the thermostat's swing, so their coils see the set point.
    return truth | {
        "TT-303": supply,
        "TT-302": back,
        "FT-301": circulation / _OIL.density(back),
        "FQ-302": pulses(burnt, 0.001, 1830.0),
    }


def _load(scene: Scene) -> tuple[Array, Mask]:
    return _tanks(scene)[1], np.ones(len(scene.time), dtype=bool)


def _supply(scene: Scene) -> Array:
    return CELSIUS + 220 + 4 * scene.swing("terminal oil")


def _tanks(scene: Scene) -> tuple[Truth, Array]:
    """What their instruments see, and the heat that they and the lines take."""
    supply = _supply(scene)
    stored = CELSIUS + 128 + 2 * wander("storage tank", scene.time, 6 * DAY)
    held = CELSIUS + 145 + 1.5 * wander("day tank", scene.time, DAY) + 27 * scene.severity("overheating")

    volume = (9 + 1.5 * scene.swing("coil") + scene.daily) / 3600
    oil = volume * _OIL.density(supply)
    rate = oil * _OIL.heat_capacity(supply - 12)
    coil = rate * (supply - held) * (1 - np.exp(-1800 * (oil / 1.8) ** 0.2 / rate))
    # Cooler stock is moved in as fast as the coil can heat it.
    transfer = (coil - _loss(12, 9.5, held, scene.air)) / (_ASPHALT.enthalpy(held) - _ASPHALT.enthalpy(stored))

    output = coil + _loss(20.5, 9.6, stored, scene.air) + 4e3
    truth: Truth = {
        "TT-301": supply,
        "TT-311": held,
        "LT-311": 7.2 - 0.5 * scene.daily + 0.8 * wander("day tank level", scene.time, 3 * DAY),
        "FT-311": transfer,
        "FT-312": volume,
        "TT-312": heated(_OIL, supply, oil, -coil),
        "TT-321": stored,
        "LT-321": 6.5 + 2.5 * wander("storage level", scene.time, 15 * DAY),
    }
    return truth, output


def _loss(diameter: float, height: float, stock: Array, air: Array) -> Array:
    # The vapour space under the roof takes about 5 % off a full tank's loss.
    return 0.95 * np.pi * diameter * (height + diameter / 4) * (stock - air) / (0.05 / 0.037 + 1 / 25)
