import numpy as np
import pytest

from engine.errors import InputError
from engine.model.demand import STANDARD_CLASSES, weights_of
from engine.studies.customers import Customers, with_class_loads
from engine.studies.registry import STUDIES
from engine.studies.site_load import load_kw_of, with_load_spread
from tests.support.mapped_sites import box
from tests.support.sites import changed
from tests.support.villages import village_of

TWO = [
    {"name": "Small", "percent": 75, "kwh_per_day": 1, "peak_kw": 0.5, "hours": "18-22"},
    {"name": "Large", "percent": 25, "kwh_per_day": 4, "peak_kw": 2},
]


def row_of(*fields, **changes):
    return village_of([(30 * at, 20, own) for at, own in enumerate(fields)], **changes)


def names(project):
    customers = Customers(project)
    return [customers.classes[at].name for at in customers.class_of]


def test_a_class_comes_from_the_map_then_the_tag_then_the_roof_then_the_shares():
    more = [{"name": "Hall", "least_roof_m2": 300}, {"name": "Clinic", "tags": "clinic, doctors"}]
    project = row_of(
        {"outline_m": box(20, 20), "building": "clinic", "customer_class": "Small"},
        {"outline_m": box(20, 20), "building": "Clinic"},
        {"outline_m": box(10, 10)},
        *({"outline_m": box(side, 3)} for side in (3, 9, 4, 5)),
        demand__classes=TWO + more,
        demand__appliances=[],
    )
    assert names(project) == ["Small", "Clinic", "Hall", "Small", "Large", "Small", "Small"]


def test_shapes_are_read_as_periods_or_as_numbers():
    assert weights_of("22-2*3 6-7", 24, 0).tolist() == [3, 3, 0, 0, 0, 0, 1, *[0] * 15, 3, 3]
    assert weights_of("1-12 11-1*2", 12, 1).tolist() == [2, *[1] * 9, 2, 2]
    assert weights_of("0,5 " * 12, 12, 1).tolist() == [0.5] * 12
    for wrong in ("evening", "18-25", "1 2 3", "6-8*0"):
        with pytest.raises(ValueError, match="is no shape"):
            weights_of(wrong, 24, 0)


def test_appliances_give_their_class_its_energy_peak_and_hours():
    rows = [
        {"appliance": "Light", "count": 4, "power_w": 5, "hours_per_day": 3, "hours": "18-22"},
        {"appliance": "Fridge", "power_w": 50, "hours_per_day": 12},
    ]
    appliances = [row | {"customer_class": "Small"} for row in rows]
    customers = Customers(row_of({}, demand__classes=TWO, demand__appliances=appliances))
    assert (customers.kwh_per_day[0], customers.classes[0].peak_kw) == pytest.approx((0.66, 0.07))
    assert customers.mean_kw[0, [3, 19]] == pytest.approx([0.025, 0.04], abs=1e-6)


@pytest.mark.parametrize("at", range(len(STANDARD_CLASSES)))
def test_many_customers_keep_their_energy_and_are_no_rougher_than_one(at):
    customers = Customers(row_of({}))
    one, many = (customers.class_load_kw(at, count) / count for count in (1, 200))
    assert one.sum() == pytest.approx(many.sum()) == pytest.approx(365 * customers.kwh_per_day[at])
    scatter = [np.std(own - customers.mean_kw[at]) for own in (one, many)]
    assert scatter[1] <= scatter[0]
    assert one.max() <= (1 + 1e-9) * customers.classes[at].peak_kw
    if customers.classes[at].is_home:
        assert scatter[1] < 0.3 * scatter[0]


def test_the_cases_scale_the_energy_and_a_week_has_its_days():
    week = [{"name": "School", "percent": 1, "kwh_per_day": 8, "hours": "8-16", "days": 5}]
    project = row_of({}, demand__classes=week, demand__appliances=[], calendar_year=2024)
    days_kwh = Customers(project).mean_kw[0, :168].reshape(7, 24).sum(axis=1)
    assert days_kwh == pytest.approx([8] * 5 + [0] * 2)  # 2024 began on a Monday
    low, middle = (Customers(changed(project, demand__case=case)) for case in ("low", "middle"))
    assert low.kwh_per_day == pytest.approx(0.5 * middle.kwh_per_day)


def test_an_unknown_class_is_named_at_its_row():
    (fault,) = STUDIES["village"].check(row_of({}, {"customer_class": "Bakery"}))
    assert fault.place == ("site", "nodes", 2, "customer_class") and "Bakery" in fault.message


def test_classes_give_loads_to_the_studies_that_read_profiles():
    project = with_class_loads(row_of(*[{}] * 4, demand__classes=TWO, demand__appliances=[]))
    assert load_kw_of(project).sum() == pytest.approx(365 * (3 * 1 + 4), rel=1e-5)
    with pytest.raises(InputError, match="No building is without a load"):
        with_class_loads(project)


def test_one_meter_is_shared_among_the_buildings_by_their_roofs():
    meters = {"north": {"power_kw": [6.0] * 24}, "south": {"power_kw": [2.0] * 24}}
    roofs = {"outline_m": box(5, 5)}, {"outline_m": box(15, 5)}, {"left_out": True}
    project = with_load_spread(row_of(*roofs, profiles=meters))
    assert [node.load_scale for node in project.site.nodes if node.load] == [0.25, 0.75]
    assert load_kw_of(project) == pytest.approx([8] * 24)
    assert with_load_spread(project) == project
