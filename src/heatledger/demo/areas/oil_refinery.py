"""The Dowtherm system: a vaporizer that soots up, the best one left idle, and two mains whose insulation ages."""

import numpy as np

from heatledger.demo.boilers import Load, boiler_run, seconds
from heatledger.demo.dynamic.boiler import Design, siegert
from heatledger.demo.heat import fluid, lagged_pipe
from heatledger.demo.scene import CELSIUS, Course, Scene, Truth
from heatledger.physics.arrays import Array, Mask

VAPOUR_INSULATION = ((-400, 1.0), (0, 1.6), (200, 1.9))
"""Conductivity over the catalogue's."""
CONDENSATE_INSULATION = ((-400, 1.05), (0, 1.45))
SOOT = ((-200, 0.0), (0, 20.0), (150, 35.0))
"""K that it adds to the stack of vaporizer 2."""

_LIQUID, _VAPOUR = fluid("dowtherm-a"), fluid("dowtherm-a-vapor")
_VAPORIZER = Design(747.4e3, 0.25, heat_capacity=12e6, band=6.0, shell_loss=14.7e3, above_room=280.0, purge_loss=3e6)
_BUNKER_HEAT = 42.4e6


def simulate(scene: Scene) -> Truth:
    truth, (first, second), gain = _header(scene)
    return {
        **truth,
        **_vaporizer(scene, 1, first / gain, _first_load, oxygen=0.09, full_load_stack=395.0),
        **_vaporizer(scene, 2, second / gain, _second_load, oxygen=0.08, full_load_stack=350.0, soot=SOOT),
        "XA-511": scene.during("boiler-trip") * 1.0,
        "XA-521": 0.0,
        "LT-511": 0.55 + 0.05 * scene.swing("level 1"),
        "LT-521": 0.55 + 0.05 * scene.swing("level 2") - 0.44 * scene.severity("low-level"),
        "FT-531": 0.0,
        "XS-531": 0.0,
    }


def _first_load(scene: Scene) -> tuple[Array, Mask]:
    return _header(scene)[1][0], ~scene.during("boiler-trip")


def _second_load(scene: Scene) -> tuple[Array, Mask]:
    return _header(scene)[1][1], np.ones(len(scene.time), dtype=bool)


def _header(scene: Scene) -> tuple[Truth, tuple[Array, Array], Array]:
    """What its instruments see, the heat drawn from each vaporizer, and that in a kilogram of vapour."""
    header = CELSIUS + 311.7 + 1.5 * scene.swing("header") + 13 * scene.severity("high-pressure")
    jacket, vapour_loss = _main(scene, header, scene.along(VAPOUR_INSULATION))
    back, _, condensate_loss = condensate_main(scene)
    truth: Truth = {
        **dict.fromkeys(("TT-501A", "TT-501B", "TT-501C"), header),
        "PT-501": _VAPOUR.saturation_pressure(header),
        "TT-502": back,
        "TT-503": jacket + 0.6 * scene.swing("draught at the vapour main"),
        "TT-504": scene.indoors,
    }
    # The surveyed piping loses about 9 kW, and the vessels' walls, which the site leaves out, 12 kW.
    demand = 50.4 * (vapour_loss + condensate_loss) + 21e3
    for n, capacity in ((4, 5354 / 3600), (5, 10700 / 3600)):
        feed = capacity * (0.92 + 0.04 * scene.seasonal + 0.12 * scene.swing(f"feed {n}"))
        inlet = CELSIUS + 220 + 2 * scene.swing(f"economiser {n}")
        outlet = CELSIUS + 260 + scene.swing(f"deodorizer {n}")
        demand = demand + feed * (2590 * (outlet - inlet) + 0.0557 * 347.7e3)
        truth |= {f"FT-5{n}1": feed, f"TT-5{n}1": inlet, f"TT-5{n}2": outlet}

    first = np.where(scene.during("boiler-trip"), 0, demand * (0.45 + 0.06 * scene.swing("firing")))
    return truth, (first, demand - first), _VAPOUR.enthalpy(header) - _LIQUID.enthalpy(back)


def condensate_main(scene: Scene) -> tuple[Array, Array, Array]:
    """The temperatures of its contents and its jacket, and its loss in W/m."""
    inside = CELSIUS + 270.3 + 2 * scene.swing("condensate")
    return inside, *_main(scene, inside, scene.along(CONDENSATE_INSULATION))


def _main(scene: Scene, inside: Array, ratio: Array) -> tuple[Array, Array]:
    return lagged_pipe(inside, scene.indoors, 0.0889, 0.0889, 0.0548 * ratio)


def _vaporizer(
    scene: Scene, n: int, vapour: Array, load: Load, oxygen: float, full_load_stack: float, soot: Course = ((0, 0.0),)
) -> Truth:
    run = boiler_run(scene, _VAPORIZER, load)
    fire = run.fire[run.stretch(seconds(scene))]
    flue_oxygen = oxygen + 0.01 * (0.4 - fire) + 0.004 * scene.swing(f"damper {n}")
    stack = CELSIUS + full_load_stack + scene.along(soot) - 55 * (1 - fire) + 3 * scene.swing(f"flame {n}")
    efficiency = siegert(stack - scene.indoors, flue_oxygen, "heavy oil")
    lit = (run.fire > 0).astype(np.float64)
    return {
        f"FT-5{n}1": vapour,
        f"FT-5{n}2": fire * _VAPORIZER.rating / efficiency / _BUNKER_HEAT,
        f"AT-5{n}1": 0.209 + run.lagging(lit, seconds(scene), 20.0) * (flue_oxygen - 0.209),
        f"TT-5{n}1": CELSIUS + 180 + run.lagging(lit, seconds(scene), 90.0) * (stack - CELSIUS - 180),
        f"XS-5{n}1": (vapour > 0) * 1.0,
    }
