"""Argument checks, limits, threads, progress and extras. Nothing here knows any mathematics."""
