"""Instances by methods by seeds, run in parallel and stored job by job."""
