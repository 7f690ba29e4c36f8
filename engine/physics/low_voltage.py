"""The design load of a group of customers, and what it does to a low-voltage span.

The flow is linear and balanced, as in distribution planning. Voltages are line to line.
"""

import math
from typing import TypeVar

from engine.arrays import Floats
from engine.model.village import Conductor

Amount = TypeVar("Amount", float, Floats)
# One phase carries three times the current, out and back.
SINGLE_PHASE_FACTOR = 6


def load_terms(peak_kw: Amount, coincidence: Amount) -> tuple[Amount, Amount]:
    """A customer's coincident kW, and the square of its other kW. Both add up along a tree."""
    return coincidence * peak_kw, ((1 - coincidence) * peak_kw) ** 2


def design_load_kw(coincident_kw: Amount, diverse_kw2: Amount) -> Amount:
    """Σ cp + √Σ((1 − c)p)², from the sums of `load_terms`. For equal customers it is Rusck's."""
    return coincident_kw + diverse_kw2**0.5


def amps_per_kw(conductor: Conductor, voltage_v: float, power_factor: float) -> float:
    """The current in each phase."""
    return 1e3 * math.sqrt(3) / (conductor.phases * voltage_v * power_factor)


def drop_per_kw_m(conductor: Conductor, voltage_v: float, power_factor: float) -> float:
    """As a share of the voltage: (R + X tan φ) / V², and six times that on one phase."""
    tan_phi = math.tan(math.acos(power_factor))
    ohm_per_km = conductor.ohm_per_km + conductor.reactance_ohm_per_km * tan_phi
    return _phase_factor(conductor) * ohm_per_km / voltage_v**2


def loss_kw_per_kw2_m(conductor: Conductor, voltage_v: float, power_factor: float) -> float:
    """R / (V cos φ)², and six times that on one phase."""
    return _phase_factor(conductor) * conductor.ohm_per_km / (voltage_v * power_factor) ** 2


def _phase_factor(conductor: Conductor) -> int:
    return 1 if conductor.phases == 3 else SINGLE_PHASE_FACTOR
