"""Run with ``make bench``."""
