"""The whole service on a sound boiler that cycles, with its gas counter on Modbus and the rest on MQTT."""

import json

import httpx
import numpy as np
import pandas as pd
import pytest

import heatledger
from heatledger.demo.dynamic.instruments import noisy, pulses
from heatledger.series import MINUTE, SECOND, now
from heatledger.service.service import Service
from heatledger.store.interface import BEGINNING, END
from tests.support.modbus import RegisterServer
from tests.support.mqtt import connected
from tests.support.page import text_of
from tests.support.receivers import Webhook
from tests.support.rough import cycling_boiler, true_efficiency
from tests.support.servers import wait_until

SITE = """
store: {{url: "{store}", database: plant}}
sources:
  broker: {{kind: mqtt, host: 127.0.0.1, port: {broker}}}
  plc: {{kind: modbus, host: 127.0.0.1, port: {plc}, interval: 0.02 s}}
fuels: {{natural-gas: {{hhv: 39.6 MJ/m3, price: 0.04 USD/kWh}}}}
tags:
  gas: {{unit: m3, meter: true, source: plc, address: 0, type: uint16}}
  heat: {{unit: kW, source: broker, topic: boiler, value: heat, time: ts}}
  stack: {{unit: degC, source: broker, topic: boiler, value: stack, time: ts}}
  oxygen: {{unit: "%", source: broker, topic: boiler, value: oxygen, time: ts}}
assets:
  boiler:
    kind: boiler
    fuel: natural-gas
    rated_output: 1 MW
    min_efficiency: 78 %
    inputs: {{fuel_flow: gas, heat_output: heat, flue_temperature: stack, flue_oxygen: oxygen, air_temperature: 293 K}}
alerts:
  rules: {{low: {{watch: boiler.direct_efficiency_hhv_pct, below: 75 %, for: 10 min}}}}
  channels: {{hook: {{url: "{hook}"}}}}
"""
MINUTES = 300


def test_it_shows_the_right_efficiency_and_spare_capacity_and_sends_nothing(tmp_path, broker, database):
    run, gas = cycling_boiler(MINUTES)
    random, seconds = np.random.default_rng(1), 20 + 60.0 * np.arange(MINUTES)
    counter = pulses(run.total(gas, seconds) / 39.6e6, 1.0, 1000)
    true = {
        "heat": run.delivered[run.stretch(seconds)] / 1000,
        "stack": run.lagging(np.where(run.fire > 0, 190.0, 70.0), seconds, 30.0),
        "oxygen": run.lagging(np.where(run.fire > 0, 3.0, 20.9), seconds, 15.0),
    }
    read = {tag: noisy(random, values, 0.005, 0, 0.01) for tag, values in true.items()}
    times = now() // MINUTE * MINUTE - (MINUTES + 1) * MINUTE + (seconds * SECOND).astype(int)
    clock = [int(times[0])]

    with RegisterServer({1: {"holding": {0: [1000]}}}) as plc, Webhook() as hook, connected(broker.port) as client:
        site = tmp_path / "site.yaml"
        site.write_text(SITE.format(store=database.url, broker=broker.port, plc=plc.port, hook=hook.url))

        def polled():
            asked = len(plc.requests)
            wait_until(lambda: len(plc.requests) > asked + 1, "a poll", every=0.005)

        with Service(site, tmp_path / "data", clock=lambda: clock[0]) as service:
            ledger = service.data.ledger
            for minute, time in enumerate(times.tolist()):
                clock[0] = time
                polled()
                plc.set(1, "holding", 0, [int(counter[minute])])
                message = {"ts": time, **{tag: values[minute] for tag, values in read.items()}}
                client.publish("boiler", json.dumps(message), qos=1).wait_for_publish()
                polled()
                if minute % 12 == 0 or minute == MINUTES - 1:
                    wait_until(lambda t=time: (ledger.watermark() or 0) > t - MINUTE, "the live cycle")
            wait_until(lambda: not ledger.is_behind() and service.data.spool.waiting_since() is None, "the history")
            shown = httpx.get(f"{service.url}api/assets", trust_env=False).json()[0]["results"]
            page = text_of(httpx.get(f"{service.url}assets/boiler", trust_env=False).text, "now")
            readings = service.data.store.read_readings(service.site.tags, BEGINNING, END)

    assert shown["direct_efficiency_hhv_pct"] == pytest.approx(true_efficiency(run, gas), abs=1)
    assert shown["available_capacity_kw"] == pytest.approx(600, abs=3)
    assert "over the last" in page and "Doubtful" not in page
    assert hook.texts == []

    plant = heatledger.load_site(site)
    frame = pd.DataFrame(
        {tag: pd.Series(s.value, pd.to_datetime(s.time, unit="ms", utc=True)) for tag, s in readings.items()}
    )
    # The last minutes are provisional, since the service still waits for the counter's next pulse.
    expected = heatledger.analyze(plant, frame).results().iloc[: MINUTES - 20]
    found = heatledger.stored_results(plant, "step", data_dir=tmp_path / "data").reindex(expected.index)
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=1e-7)
