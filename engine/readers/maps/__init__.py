"""Buildings, roads, keep-out areas, positions and distances.

pyogrio, pyproj and shapely are slow to load, so the modules that every file passes through import
them, and the modules that need them, on first use.
"""
