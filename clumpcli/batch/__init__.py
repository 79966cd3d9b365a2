"""Measuring many inputs: jobs, workers, resuming, and comparing with saved results."""
