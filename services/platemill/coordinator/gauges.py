"""The coordinator's Prometheus metrics."""

from prometheus_client import Counter, Gauge, Histogram

from platemill.model.events import Receipt

LEADER = Gauge("platemill_leader", "1 while this coordinator leads")
QUEUE_DEPTH = Gauge("platemill_queue_depth", "Jobs that wait or run", ["service"])
WORKERS = Gauge("platemill_workers", "Workers that host the service", ["service"])
JOB_SECONDS = Histogram(
    "platemill_job_seconds", "Time in the solver", ["method"], buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)
)
JOBS_DROPPED = Counter("platemill_jobs_dropped", "Jobs given up after their last try", ["method"])
EVENTS = Counter("platemill_events", "ERP events", ["outcome"])
EVENTS_PENDING = Gauge("platemill_events_pending", "Messages on the event subjects that are not applied yet")
EVENT_LAG = Gauge("platemill_event_lag_seconds", "Age of the oldest message that is being applied")
BEST_VALUE = Gauge("platemill_best_value", "Value of the best plan of the running or last run")


def clear_queue_figures() -> None:
    QUEUE_DEPTH.clear()
    WORKERS.clear()


def count_events(receipt: Receipt) -> None:
    EVENTS.labels("applied").inc(receipt.applied)
    EVENTS.labels("ignored").inc(receipt.ignored)
    EVENTS.labels("refused").inc(len(receipt.refusals))
