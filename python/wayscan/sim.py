"""Simulated drives with their truth, as in the C++ namespace wayscan::sim."""

from wayscan._core import Drive, Route, SimulatedScan

__all__ = ["Drive", "Route", "SimulatedScan"]
