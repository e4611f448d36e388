"""Maps many drives on a Dask cluster, and merges them. It needs `pip install 'wayscan[fleet]'`."""

from wayscan.fleet._command import main as main
from wayscan.fleet._job import FleetResult, run_fleet_job

__all__ = ["FleetResult", "run_fleet_job"]
