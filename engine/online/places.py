"""What a service is asked about: a point, or a square around one."""

import numpy as np

from engine.model.base import Model, setting
from engine.readers.maps.positions import in_degrees


class Point(Model):
    latitude: float = setting(
        ..., "Latitude", "North of the equator is positive.", "°", ge=-90, le=90
    )
    longitude: float = setting(
        ..., "Longitude", "East of Greenwich is positive.", "°", ge=-180, le=180
    )


class Square(Point):
    # Towards a pole, a square is no longer a box of degrees.
    latitude: float = setting(
        ..., "Latitude", "North of the equator is positive.", "°", ge=-85, le=85
    )
    width_m: float = setting(
        1000.0, "Width", "The area is a square around this point.", "m", ge=50, le=5000
    )

    def edges_deg(self) -> tuple[float, float, float, float]:
        """South, west, north and east. Across the date line, west is the greater."""
        sides_m = np.array([[0, -1], [-1, 0], [0, 1], [1, 0]]) * self.width_m / 2
        south, west, north, east = in_degrees(sides_m, np.array([self.longitude, self.latitude]))
        return south[1], west[0], north[1], east[0]
