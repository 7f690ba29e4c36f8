"""The hourly load of a number of customers of one class."""

import numpy as np

from engine.arrays import Floats, Ints

_KEPT_AN_HOUR = 0.6  # of a deviation from the mean; assumed
# Of the variance of a customer who draws either nothing or the peak for a whole hour; assumed.
_WITHIN_AN_HOUR = 0.3
_COMMON_SPREAD = 0.08  # that all customers share, as on a hot day; assumed


def uptake(first_share: float, full_after_years: int, years: int) -> Floats:
    """By year from 0: the share of the customers that buy power. It rises in a straight line."""
    return np.interp(np.arange(years + 1), [1, 1 + full_after_years], [first_share, 1])


def mean_load_kw(
    kwh_per_day: float, hours: Floats, days: int, months: Floats, weekday: Ints, month: Ints
) -> Floats:
    """Of one customer. `weekday`, from Monday as 0, and `month` are by hour.

    On a day with no use, it draws what it does in its quietest hour.
    """
    day_kw = kwh_per_day * hours / hours.sum()
    by_hour = np.where(weekday < days, np.resize(day_kw, len(weekday)), day_kw.min())
    return by_hour * months[month] / months[month].mean()


def deviations(hours: int, seed: int) -> Floats:
    """A standard normal series in which each hour is like the one before."""
    from scipy.signal import lfilter

    draws = np.random.default_rng(seed).standard_normal(hours)
    return lfilter([(1 - _KEPT_AN_HOUR**2) ** 0.5], [1, -_KEPT_AN_HOUR], draws)


def group_load_kw(count: float, mean_kw: Floats, peak_kw: float, deviation: Floats) -> Floats:
    """Log-normal about the mean, and smoother for more customers. It keeps their energy.

    No hour is above the sum of their peaks, unless the mean is.
    """
    variance = _WITHIN_AN_HOUR * (peak_kw / mean_kw.clip(1e-12) - 1).clip(0, 30) / count
    sigma2 = np.log1p(variance + _COMMON_SPREAD**2)
    load_kw = mean_kw * np.exp(np.sqrt(sigma2) * deviation - sigma2 / 2)
    most_kw = np.maximum(peak_kw * (mean_kw > 0), mean_kw)
    load_kw = np.minimum(load_kw * mean_kw.sum() / load_kw.sum(), most_kw)
    # What the peak cuts off is made up in the hours that have room, busy ones first.
    for weight in (mean_kw / mean_kw.max(), 1):
        room_kw = (most_kw - load_kw) * weight
        load_kw += room_kw * min((mean_kw - load_kw).sum() / max(room_kw.sum(), 1e-12), 1)
    return count * load_kw
