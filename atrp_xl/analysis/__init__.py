"""Whole runs, scenarios, parameter uncertainty, backtests, Mack and diagnostics."""
