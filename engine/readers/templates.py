"""Files for a planner to fill in. Their values are synthetic placeholders."""

import numpy as np

from engine.model.series import HOURS_PER_YEAR

_DAYLIGHT = np.cos((np.arange(HOURS_PER_YEAR) % 24 - 11.5) * np.pi / 12).clip(min=0)


def _csv(title: str, columns: dict[str, object]) -> str:
    import pandas as pd

    table = pd.DataFrame(
        columns, index=pd.date_range("2025-01-01", periods=HOURS_PER_YEAR, freq="h", name="time")
    )
    return title + table.to_csv(
        float_format="%.1f", date_format="%Y-%m-%d %H:%M", lineterminator="\n"
    )


def load_template() -> str:
    return _csv(
        "# Synthetic values: replace them. One column a building; each time begins its hour.\n",
        {"Building A (kW)": 10 + 30 * _DAYLIGHT, "Building B (kW)": 5 + 10 * _DAYLIGHT},
    )


def weather_template() -> str:
    return _csv(
        "# Synthetic values: replace them and the place. Each time begins its hour.\n"
        "latitude,40\nlongitude,0\nutc offset,0\nwind height,10\n",
        {"GHI (W/m2)": 600 * _DAYLIGHT, "Temperature (C)": 15.0, "Wind speed (m/s)": 5.0},
    )


def node_template() -> str:
    return "name,x_m,y_m,load\nGrid,0,0,\nBuilding A,80,10,office\nBuilding B,120,90,shop\n"


TEMPLATES = {"nodes": node_template, "loads": load_template, "weather": weather_template}
