from tests.support.stores import influx_settings, settings, shared_influxd  # noqa: F401
