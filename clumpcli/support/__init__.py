"""Plumbing that knows nothing of networks: threads, sorting, Arrow, numba and the machine."""
