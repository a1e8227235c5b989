"""Seeded data to try things on: the paper's synthetic graphs, a clickstream with rings, and a web log."""

from .clickstream import generate_clickstream
from .dataset import Dataset, PlantedRing
from .site import generate_access_log, generate_daily_logs
from .synthetic import generate_synthetic

__all__ = [
    "Dataset",
    "PlantedRing",
    "generate_access_log",
    "generate_clickstream",
    "generate_daily_logs",
    "generate_synthetic",
]
