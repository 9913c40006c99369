"""One live cycle on InfluxDB with 1,000 assets and 5,000 tags, against the same with 100 and 500.

A cycle reads, computes, stores, carries the instruments' accuracies through and applies the alert rules.
"""

import statistics
import time

from benchmarks.copies import as_rows, copied_readings, copies_of
from benchmarks.measuring import Figure
from heatledger.alerts.job import AlertJob
from heatledger.analytics.engine import look_back
from heatledger.analytics.jobs.live import LiveCycle
from heatledger.demo.example import load_example
from heatledger.demo.plant import Plant
from heatledger.series import HOUR, MINUTE, SECOND, now
from heatledger.store.folder import DataFolder
from heatledger.store.forwarder import Forwarder
from tests.support.servers import Influxd

CYCLES = 7


def cycles(example, assets, url, folder, start):
    """The median seconds of a cycle, its requests to InfluxDB, and the stored results of the first copy."""
    site, tags = copies_of(example, assets, url)
    plant, moment, spent, requests = Plant(example, start), start, [], []
    with DataFolder.of(site, folder / site.name) as data:
        data.store.prepare()
        live, alerts = LiveCycle(site, data, lambda: moment, patience=60), AlertJob(site, data, lambda: moment)
        call = data.store.api._call
        data.store.api._call = lambda *given, **more: requests.append(given) or call(*given, **more)
        # The first cycle also creates the series, and reads the hours that a boiler looks back at.
        since = start - 90 * MINUTE
        earlier = copied_readings(plant, tags, start - 13 * HOUR, since)
        data.store.write_readings({tag: series for tag, series in earlier.items() if look_back(site, tag)})
        for end in range(start, start + (1 + CYCLES) * MINUTE, MINUTE):
            data.spool.append(as_rows(copied_readings(plant, tags, since, end)))
            assert Forwarder(data).drain()
            since, moment = end, end + 5 * SECOND
            requests.clear()
            began = time.perf_counter()
            alerts.observe(live.run().steps())
            spent.append(time.perf_counter() - began)
        count = len(requests)
        stored = data.store.read_results("step", [site.store_key(f"{name}-0") for name in example.assets], start, end)
    answers = {(k, name): values.tobytes() for k, table in stored.items() for name, values in table.columns.items()}
    return statistics.median(spent[1:]), count, answers


def measure(folder):
    example, start = load_example(), now() // HOUR * HOUR - HOUR
    with Influxd(folder) as influx:
        small, few, expected = cycles(example, 100, influx.url, folder, start)
        large, many, answers = cycles(example, 1000, influx.url, folder, start)
    assert answers == expected and len(answers) > 300
    yield Figure("Live cycle, 1,000 assets and 5,000 tags", large, "s", "six readings of each tag a step", at_most=6)
    yield Figure("The same, against 100 assets", large / small, "×", f"{small:.2f} s; equal answers", at_most=12)
    yield Figure("Its requests to InfluxDB", many, "", f"{few} at 100 assets", at_most=few)
