"""Bags and CSV files in; CSV files, bags and the report out."""

from pasf_ros.recordings.reading import Sample, read_samples

__all__ = ["Sample", "read_samples"]
