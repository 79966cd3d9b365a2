"""Bytes -> lines -> fields."""
