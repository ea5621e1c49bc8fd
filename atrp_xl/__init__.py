"""Claim-level loss reserving: RBNS, IBNR, unearned premium risk and risk capital."""

__version__ = "0.1.0"
