"""Utilities that know nothing of networks: threads, sorting, Arrow, numba and system limits."""
