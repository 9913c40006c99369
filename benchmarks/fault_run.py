"""Sends readings over MQTT to `heatledger run` while the service is killed and its broker and InfluxDB are stopped.

    python -m benchmarks.fault_run

It exits with an error unless each reading that the broker accepted is stored once, and the stored steps, hours, days
and months equal those of `analyze` on the same readings.
"""

import argparse
import csv
import json
import tempfile
import threading
import time
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from heatledger.analytics.jobs.catch_up import CatchUp
from heatledger.series import HOUR, SECOND, from_datetime, group_readings, iso, now
from heatledger.site import load_site
from heatledger.store.folder import DataFolder
from tests.support.cli import heatledger
from tests.support.jobs import assert_as_analysed, stored
from tests.support.mqtt import connected
from tests.support.servers import Influxd, Mosquitto, wait_until
from tests.support.service import RunningService

STEP = 2 * SECOND
PATIENCE_S = 600

# Tag: unit, usual value.
FAST = {
    "boiler": {"fuel": ("kg/h", 90), "oxygen": ("%", 4), "flue": ("degC", 260), "oil-flow": ("t/h", 50)},
    "loop": {"supply": ("degC", 220), "return": ("degC", 190), "jacket": ("degC", 38), "air": ("degC", 20)},
    "users": {"asphalt": ("degC", 150), "dryer-load": ("kW", 400), "feedwater": ("t/h", 1200)},
}
ASSETS = """
assets:
  heater:
    kind: boiler
    fuel: diesel
    rated_output: 1200 kW
    streams: [{inlet: {fluid: mobiltherm-605, temperature: return}, outlet: {temperature: supply}, flow: oil-flow}]
    inputs: {running: 1, fuel_flow: fuel, flue_oxygen: oxygen, flue_temperature: flue, air_temperature: air}
  main:
    kind: pipe
    nominal_size: NPS 3
    length: 50 m
    insulation: [{thickness: 80 mm, conductivity: 0.05 W/(m*K)}]
    inputs: {fluid_temperature: supply, ambient_temperature: air, surface_temperature: jacket}
  tank:
    kind: tank
    diameter: 12 m
    height: 9.5 m
    insulation: [{thickness: 50 mm, conductivity: 0.037 W/(m*K)}]
    inputs: {fluid_temperature: asphalt, ambient_temperature: air}
  dryer: {kind: consumer, inputs: {duty: dryer-load}}
  kettle: {kind: consumer, inputs: {duty: kettle-energy}}
  oil-loop: {kind: circuit, members: [heater, main, tank, dryer, kettle]}
  heater-5:
    kind: feedwater_heater
    tubes: 1000
    tube_inner_diameter: 15 mm
    max_velocity: 2.4 m/s
    velocity_density: 1000 kg/m^3
    inputs: {flow: feedwater, plugged_tubes: plugged}
"""


def write_site(folder, broker, influx, shared):
    def tag(device, name, unit, **keys):
        place = {"source": "broker", "topic": f"plant/{device}", "value": name, "time": "ts"}
        return {"unit": unit, "max_age": "20 s", **place, **keys}

    tags = {name: tag(device, name, unit) for device, its in FAST.items() for name, (unit, _) in its.items()}
    tags["kettle-energy"] = tag("meter", "kettle-energy", "kWh", meter=True)
    tags["plugged"] = tag("count", "plugged", "count", max_age="forever")
    tags["end-mark"] = {"unit": "kW"}
    source = {"kind": "mqtt", "port": broker.port} | ({"protocol": 5, "share": "works"} if shared else {})
    sections = {
        "site": {"name": "works", "timezone": "Europe/Madrid", "step": f"{STEP / SECOND:g} s"},
        "store": {"url": influx.url, "database": "plant"},
        "sources": {"broker": source},
        "tags": tags,
    }
    text = "".join(f"{name}: {json.dumps(section)}\n" for name, section in sections.items())
    (folder / "site.yaml").write_text(text + ASSETS, encoding="utf-8")


def plan(random, count, seconds, past):
    """(when sent, device, time, values) by when sent, with `count` distinct readings. Times count from the start."""
    length = round(seconds * SECOND)
    meter_times = np.arange(-past, length, 3100)
    totals = np.round(40_000 + np.cumsum(random.uniform(0.1, 0.3, len(meter_times))), 3)
    totals[len(totals) * 9 // 10 :] -= 40_000  # a reset
    totals[1:][random.random(len(totals) - 1) < 0.02] = 0  # dropouts
    messages = [("meter", int(t), {"kettle-energy": float(v)}) for t, v in zip(meter_times, totals, strict=True)]
    messages += [("count", t, {"plugged": 20.0 + n}) for n, t in enumerate([-past, *range(0, length, length // 5)])]
    each, spare = divmod(count - len(messages), sum(map(len, FAST.values())))
    messages += [("users", -past + 1 + n, {"dryer-load": 400.0}) for n in range(spare)]
    for device, tags in FAST.items():
        # A fifth is history from before the service first ran.
        old = -1 - random.choice(past - SECOND, each // 5, replace=False)
        live = random.choice(length, each - len(old) - 1, replace=False)
        levels = np.array([level for _, level in tags.values()])
        values = np.round(random.normal(levels, levels / 50, (each, len(tags))), 3).astype(object)
        values[1:][random.random(values[1:].shape) < 0.003] = None
        values[1:][random.random(values[1:].shape) < 0.002] = "I/O Timeout"
        times = [-past, *old.tolist(), *live.tolist()]
        messages += [(device, t, dict(zip(tags, row, strict=True))) for t, row in zip(times, values, strict=True)]

    # History comes in twenty pieces, in any order.
    piece_sent = random.uniform(0, length, 20)
    planned = []
    for device, moment, values in messages:
        sent, luck = piece_sent[-moment * 19 // past] if moment < 0 else moment, random.random()
        if luck < (0.02 if device in FAST else 0.3):
            sent += random.uniform(0, min(length / 4, 60 * SECOND))
        planned.append((sent, device, moment, values))
        if luck > 0.995:
            planned.append((sent + 500, device, moment, values))
    return sorted(planned, key=lambda message: message[0])


def send(port, planned, start, accepted):
    """Adds to `accepted` the readings of each message that the broker has acknowledged."""
    with connected(port) as client:
        client.reconnect_delay_set(1, 1)
        unanswered, answered = {}, []
        client.on_publish = lambda _client, _data, mid, *_: answered.append(mid)

        def collect():
            while answered:
                moment, values = unanswered.pop(answered.pop())
                accepted.extend((tag, moment, v if isinstance(v, float) else np.nan) for tag, v in values.items())
            return len(unanswered)

        for sent, device, moment, values in planned:
            if (early := start + sent - now()) > 20:
                time.sleep(early / SECOND)
            # There are only 65,535 packet ids.
            wait_until(lambda: collect() < 30_000, "the broker to answer", PATIENCE_S)
            payload = json.dumps({"ts": start + moment, **values})
            unanswered[client.publish(f"plant/{device}", payload, 1).mid] = start + moment, values
        wait_until(lambda: not collect(), "the broker to take the last messages", PATIENCE_S)


def disturb(random, services, broker, influx, kills, seconds):
    """Returns how many kills found the service up, and readings still coming."""
    began, hits = time.monotonic(), 0

    def at(share):
        time.sleep(max(0.0, began + share * seconds - time.monotonic()))

    def stop_servers():
        at(0.2)
        influx.stop()
        at(0.35)
        influx.start()
        at(0.45)
        broker.restart()
        at(0.6)
        with influx.paused():
            at(0.7)
        influx.kill()
        at(0.75)
        broker.restart()
        influx.start()

    servers = threading.Thread(target=stop_servers)
    servers.start()
    for turn in range(kills):
        service = services[turn % len(services)]
        at((turn + random.uniform(0.3, 0.9)) / kills)
        # Most kills wait for the service to be at work; one in five lands wherever its start has got to.
        if turn % 5 != 4:
            service.wait_started()
            time.sleep(random.uniform(0, 1))
        hits += service.answers() is not None and time.monotonic() < began + seconds
        service.kill()
        service.start(wait=False)
    servers.join()
    return hits


def stored_count(influx):
    found = influx.query("SELECT count(*) FROM reading", "plant")
    return sum(filter(None, found[0]["values"][0][1:])) if found else 0


def check_readings(influx, readings):
    for tag, expected in readings.items():
        (found,) = influx.query(f"SELECT value, bad FROM reading WHERE \"tag\" = '{tag}'", "plant")
        times, values, bad = np.array(found["values"], dtype=float).T
        assert_array_equal(times, expected.time, err_msg=tag)
        assert_array_equal(values, expected.value, err_msg=tag)
        assert_array_equal(bad == 1, np.isnan(expected.value), err_msg=tag)


def check_against_command(folder, site, store, readings, end):
    """Returns how many step results were compared."""
    with (folder / "readings.csv").open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file)
        # `analyze` stops at the last reading, and the service went on until it was stopped.
        rows.writerows([("tag", "time", "value"), ("end-mark", iso(end - 1), 0)])
        for tag, series in readings.items():
            values = ("Bad" if np.isnan(value) else value for value in series.value.tolist())
            rows.writerows((tag, iso(t), value) for t, value in zip(series.time, values, strict=True))
    heatledger("analyze", folder / "site.yaml", folder / "readings.csv", "--out", folder / "steps.csv")
    with (folder / "steps.csv").open(newline="", encoding="utf-8-sig") as file:
        (_, *times), *columns = zip(*csv.reader(file), strict=True)
    steps = np.array([from_datetime(datetime.fromisoformat(text)) for text in times])
    tables, compared = {asset: stored(site, store, asset) for asset in site.assets}, 0
    final = min(
        site.step_start(int(series.good().time[-1])) for tag, series in readings.items() if site.tags[tag].meter
    )
    for heading, *cells in columns:
        asset, _, result = heading.partition(".")
        expected, found = np.array([float(cell or "nan") for cell in cells]), tables[asset].column(result)
        # After its last reading the service carries a meter's rate forward, since it still expects the next.
        expected, found = np.where(steps < final, expected, np.nan), np.where(tables[asset].time < final, found, np.nan)
        assert_array_equal(tables[asset].time[~np.isnan(found)], steps[~np.isnan(expected)], err_msg=heading)
        assert_allclose(found[~np.isnan(found)], expected[~np.isnan(expected)], rtol=1e-6, atol=1e-9, err_msg=heading)
        compared += int((~np.isnan(found)).sum())
    return compared


def settle(data, services, after):
    """Stops the services once the first has computed all that they stored. Returns the end of its last step."""

    def is_done():
        behind = [e for e in data.ledger.outdated().values() if e.subject != "totals" and e.start < after]
        return (data.ledger.watermark() or 0) > after and not behind

    for service in services:
        wait_until(service.is_drained, "the spool to empty", PATIENCE_S)
    for service in services[1:]:
        with DataFolder(service.data_dir, data.site_name, data.settings) as own:
            wait_until(lambda own=own: not own.ledger.outdated(), "the late readings to be announced", PATIENCE_S)
    wait_until(is_done, "the service to catch up", PATIENCE_S)
    for service in services:
        code = service.stop()
        assert code == 0, f"the service ended with {code}: {service.output[-2000:]}"
        assert "Traceback" not in service.output, service.output.partition("Traceback")[2][:4000]
    return data.ledger.watermark()


def run(folder, *, count, kills, seconds, past, ingestors=0, seed=1):
    """Raises AssertionError on any difference, and else returns a line on what was done."""
    random = np.random.default_rng(seed)
    planned, accepted = plan(random, count, seconds, past), []
    shipped = (Path(__file__).parents[1] / "ingest" / "mosquitto.conf").read_text(encoding="utf-8")
    with ExitStack() as stack:
        influx = stack.enter_context(Influxd(folder))
        broker = stack.enter_context(Mosquitto(folder, persistence=True, config=shipped[shipped.index("# Queue") :]))
        write_site(folder, broker, influx, shared=ingestors > 0)
        services = [RunningService(folder / "site.yaml")]
        services += [
            RunningService(folder / "site.yaml", "--ingest-only", data_dir=folder / f"ingestor-{n}")
            for n in range(ingestors)
        ]
        for service in services:
            service.start(wait=False)
            stack.callback(service.kill)
        for service in services:
            service.wait_started()
        start = now()
        sender = threading.Thread(target=send, args=(broker.port, planned, start, accepted), daemon=True)
        sender.start()
        hits = disturb(random, services, broker, influx, kills, seconds)
        sender.join()
        readings = group_readings(accepted)
        assert sum(map(len, readings.values())) == count, "the broker did not accept every message"
        for service in services:
            service.wait_started()
        try:
            wait_until(lambda: time.sleep(0.5) or stored_count(influx) >= count, "every reading", 60 + seconds)
        except AssertionError:
            raise AssertionError(f"only {stored_count(influx):,} of {count:,} readings are stored") from None
        site = load_site(folder / "site.yaml")
        data = stack.enter_context(DataFolder.of(site, services[0].data_dir))
        end = settle(data, services, max(int(series.time[-1]) for series in readings.values()) + STEP)
        took = (now() - start) / SECOND
        # The running hour's totals are refreshed only once a minute, so they trail the last step.
        while CatchUp(site, data, lambda: end + STEP).run():
            pass
        check_readings(influx, readings)
        assert_as_analysed(site, data.store, readings, site.step_start(start - past), end, now=end)
        compared = check_against_command(folder, site, data.store, readings, end)
    bad = sum(int(np.isnan(series.value).sum()) for series in readings.values())
    return (
        f"{count:,} readings ({bad:,} bad) in {len(planned):,} messages are each stored once, after {kills} kills "
        f"({hits} of a service at work) and {took:.0f} s; {compared:,} step results and all totals equal analyze"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=1_000_000)
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=400, help="for how long the readings come")
    parser.add_argument("--ingestors", type=int, default=0, help="how many ingest-only services share the load")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the logs and data")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        sizes = {"count": options.readings, "kills": options.kills, "seconds": options.seconds, "past": 2 * HOUR}
        print(run(folder, **sizes, ingestors=options.ingestors, seed=options.seed))


if __name__ == "__main__":
    main()
