"""The demo's fired boilers, each run as a dynamic plant from a fixed start, so that any span reads the same."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from heatledger.demo.dynamic.boiler import Design, Run, simulate
from heatledger.demo.faults import Fault
from heatledger.demo.scene import Scene
from heatledger.physics.arrays import Array, Mask
from heatledger.series import DAY, HOUR, MINUTE, SECOND

Load = Callable[[Scene], tuple[Array, Mask]]
"""The W that a boiler is asked for, and whether it is switched on."""

_PAST, _FUTURE, _INTERVAL = 420 * DAY, 45 * DAY, 10 * MINUTE


def boiler_run(scene: Scene, design: Design, load: Load) -> Run:
    """It reaches past the scene's last time."""
    ahead = max(int(scene.time.max(initial=0)) + HOUR - scene.origin, _FUTURE)
    # A longer run begins exactly like a shorter one, so it is enough to double it now and then.
    ahead = _FUTURE * 2 ** int(np.ceil(np.log2(ahead / _FUTURE)))
    return _run(design, load, scene.origin, scene.utc_offset, tuple(scene.faults), ahead)


@lru_cache(maxsize=6)
def _run(design: Design, load: Load, origin: int, offset: int, faults: tuple[Fault, ...], ahead: int) -> Run:
    edges = np.arange(origin - origin % HOUR - _PAST, origin + ahead, _INTERVAL)
    scene = Scene(edges[:-1] + _INTERVAL // 2, origin, offset, faults)
    return simulate(design, edges / SECOND, *load(scene))


def seconds(scene: Scene) -> Array:
    return scene.time / SECOND
