"""A month of the demo plant with injected faults: python -m benchmarks.alert_month [--show]

The engine, the condition job and the alert job are the service's own, on a simulated clock with results a minute
apart. Nobody acknowledges anything, so every reminder and escalation is sent. To keep the run to minutes, the engine
and the condition job take a day at a time, instruments are reconciled every three hours, and the alert job wakes each
minute only while something is happening: otherwise it takes a quarter of an hour's steps at once.
"""

import argparse
import tempfile
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from heatledger.alerts.job import AlertJob
from heatledger.alerts.messages import body_of, subject_of
from heatledger.analytics.engine import evaluate
from heatledger.analytics.jobs.findings import ConditionJob
from heatledger.analytics.status import asset_statuses, tag_statuses
from heatledger.demo.example import load_example
from heatledger.demo.faults import month_of_faults
from heatledger.demo.history import at_step, fill_history
from heatledger.demo.plant import Plant
from heatledger.records import ASSET_STATUS, TAG_STATUS, Steps, TagStatus
from heatledger.series import DAY, HOUR, MINUTE, SECOND, from_datetime
from heatledger.store.alerts import AlertDesk, Outbox
from heatledger.store.folder import DataFolder

ORIGIN = from_datetime(datetime(2027, 3, 1, 12, tzinfo=UTC))
QUIET_STRIDE = 15 * MINUTE
BUSY_FOR = 15 * MINUTE
RECONCILE_EVERY = 3 * HOUR


def demo_site():
    """Its channels are on, but no courier runs: messages are counted in the outbox."""
    return at_step(load_example(CHAT_URL="json://127.0.0.1/unused", EMAIL_URL="json://127.0.0.1/unused"), MINUTE)


class Run:
    def __init__(self, plant, data, start):
        self.site, self.plant, self.data, self.now, self.fed = plant.site, plant, data, start, start
        self.alerts = AlertJob(self.site, data, lambda: self.now, report=lambda *_: "<p>")
        self.desk, self.tags, self.assets = AlertDesk(data.state), data.state.all_as(TAG_STATUS, TagStatus), {}

    @property
    def messages(self):
        return {name: list(Outbox(self.data.state).waiting(name).values()) for name in self.site.alerts.channels}

    def play(self, end, faults):
        site, data = self.site, self.data
        readings, events = self.plant.readings(self.fed - 2 * HOUR, end, MINUTE), data.log.events()
        for first in range(self.fed, end, DAY):
            last = min(end, first + DAY)
            day = evaluate(site, readings, first, last, events=events)
            while self.fed < last:
                if self.fed % RECONCILE_EVERY == 0 or not self.assets:
                    one_step = evaluate(site, readings, self.fed, self.fed + MINUTE, events=events)
                    self.assets = asset_statuses(site, one_step)
                self._advance(readings, day.steps(), min(last, self.fed + self._stride(faults)))
            data.store.write_readings({tag: series.between(first, last) for tag, series in readings.items()})
            hours = {site.store_key(name): outcome.hourly() for name, outcome in day.assets.items()}
            data.store.write_results("hour", hours, first, last)
            ConditionJob(site, data, lambda: self.now).run()

    def _stride(self, faults):
        near_fault = any(-QUIET_STRIDE <= self.fed - t < BUSY_FOR for f in faults for t in (f.start, f.end))
        busy = near_fault or self.desk.history(self.fed - BUSY_FOR, self.fed + MINUTE)
        return MINUTE if busy else QUIET_STRIDE - self.fed % QUIET_STRIDE

    def _advance(self, readings, day, end):
        """Saves what the live cycle would have, and gives the alerts their turn."""
        rows = slice(*np.searchsorted(day.tags.time, (self.fed, end)))
        results = {name: table.rows(rows) for name, table in day.results.items()}
        steps = Steps(day.tags.rows(rows), results, {name: stopped[rows] for name, stopped in day.stopped.items()})
        # Like the live cycle, it keeps the readings that show a sensor to have been moving before it stuck.
        kept = {tag: series.between(self.fed - 2 * HOUR, end) for tag, series in readings.items()}
        self.tags = tag_statuses(self.site, kept, self.tags)
        self.data.state.replace_all(TAG_STATUS, self.tags)
        stopped = {name: {"stopped": bool(mask[-1])} for name, mask in steps.stopped.items()}
        self.data.state.replace_all(ASSET_STATUS, {n: s.model_copy(update=stopped[n]) for n, s in self.assets.items()})
        self.fed, self.now = end, end + 5 * SECOND
        self.alerts.observe(steps)
        self.alerts.tick()
        self.now += round(self.site.alerts.group_wait * SECOND)
        self.alerts.tick()

    def told_of(self, fault):
        """When the control room was first sent the fault's own alert, while the fault lasted."""
        name = rule_of(fault)
        times = [
            message.time
            for message in self.messages["control-room"]
            if fault.start <= message.time <= fault.end + QUIET_STRIDE
            and any(notice.what == "raised" and notice.alert.name == name for notice in message.notices)
        ]
        return min(times, default=None)


def rule_of(fault):
    return (
        f"{fault.asset}.{fault.rule}"
        if fault.asset
        else f"{fault.tag}.{'stuck' if 'frozen' in fault.name else 'stale'}"
    )


def most_in_ten_minutes(messages):
    times = np.sort([message.time for message in messages])
    return int((np.searchsorted(times, times + 10 * MINUTE, "right") - np.arange(len(times))).max(initial=0))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--show", action="store_true", help="print the control room's messages")
    options, site = parser.parse_args(), demo_site()
    end = ORIGIN + options.days * DAY
    faults = [fault for fault in month_of_faults(site, ORIGIN) if fault.end < end]
    plant = Plant(site, ORIGIN, faults)
    with tempfile.TemporaryDirectory() as folder, DataFolder.of(site, Path(folder)) as data:
        fill_history(plant, data)
        run = Run(plant, data, ORIGIN)
        run.play(end, faults)
        sent, told = run.messages, {fault: run.told_of(fault) for fault in faults}
        raised = Counter(event.name for event in run.desk.history(0, end + DAY) if event.what == "raised")
    for message in sent["control-room"] if options.show else ():
        print(f"--- {site.local_time(message.time)} {subject_of(site, message)}\n{body_of(site, message, bool)}\n")
    print("Alerts raised:", ", ".join(f"{name} {count}" for name, count in raised.most_common()))
    for fault, time in told.items():
        outcome = "MISSED" if time is None else f"told after {(time - fault.start) / MINUTE:.0f} min"
        print(f"{fault.name:16} {rule_of(fault):32} {outcome}")
    everything = [message for messages in sent.values() for message in messages]
    for channel, messages in {**sent, "all channels": everything}.items():
        daily, burst = len(messages) / options.days, most_in_ten_minutes(messages)
        print(f"{channel:16} {len(messages)} messages, {daily:.1f} a day, at most {burst} in 10 minutes")
    met = all(told.values()) and daily < 6 and burst <= 10
    raise SystemExit(0 if met else 1)


if __name__ == "__main__":
    main()
