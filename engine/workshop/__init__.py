"""From the answers of a room to weights, a design, and a QFD house."""
