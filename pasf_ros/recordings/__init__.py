"""Bags, tables and arrays in; CSV files, bags and the report out."""

from pasf_ros.recordings.reading import read_samples
from pasf_ros.recordings.recording import Sample

__all__ = ["Sample", "read_samples"]
