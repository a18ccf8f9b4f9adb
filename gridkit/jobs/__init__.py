"""Resampling from files to files, for jobs that are too large for memory or for one machine."""

from gridkit.jobs.running import resample_to_file

__all__ = ["resample_to_file"]
