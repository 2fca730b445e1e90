"""A Dask cluster on this machine."""

import sys
import time

from distributed import LocalCluster, metrics


def _resync(clock):
    clock.delta = clock.base_timer() - time.perf_counter()


if sys.platform == "win32":
    # Dask waits for five equal readings of the clock, which Wine's finer one never gives.
    metrics._WindowsTime.resync = _resync


def _ready(worker):
    return True


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        startup_information={"ready": _ready},  # so that each worker imports this module before it starts
    )
