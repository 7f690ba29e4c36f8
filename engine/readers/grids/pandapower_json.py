"""pandapower's JSON, read as plain data: no class that it names is ever loaded."""

import cmath
import json
import math
from collections import defaultdict
from typing import Any

from engine.errors import InputError, listed
from engine.readers.grids.grid_reading import GridReading, refuse_if_too_many

Record = dict[str, Any]
_READ = (
    "bus",
    "load",
    "sgen",
    "storage",
    "gen",
    "ext_grid",
    "shunt",
    "line",
    "trafo",
    "switch",
    "asymmetric_load",
    "asymmetric_sgen",
)
_NO_PART_IN_A_FLOW = (
    "res_",
    "_",
    "poly_cost",
    "pwl_cost",
    "measurement",
    "group",
    "bus_geodata",
    "line_geodata",
)


def is_pandapower(document: Any) -> bool:
    return isinstance(document, dict) and (
        document.get("_class") == "pandapowerNet" or {"bus", "line", "ext_grid"} <= document.keys()
    )


def read_pandapower(document: Record, warnings: list[str]) -> GridReading:
    try:
        net = document.get("_object", document)
        return _Net(json.loads(net) if isinstance(net, str) else net, warnings).read()
    except InputError:
        raise
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        lacking = f" ({error} is missing)" if isinstance(error, KeyError) else ""
        raise InputError(
            f"This pandapower file is damaged or very old{lacking}. Open it in pandapower, and "
            "save it again with to_json."
        ) from None


def _table(entry: Any) -> dict[Any, Record]:
    """Rows by their index, without the empty cells."""
    if not isinstance(entry, dict) or entry.get("_class") != "DataFrame":
        return {}
    frame = json.loads(entry["_object"])
    rows = [
        {key: cell for key, cell in zip(frame["columns"], row, strict=True) if cell is not None}
        for row in frame["data"]
    ]
    return dict(sorted(zip(frame["index"], rows, strict=True), key=lambda item: item[0]))


class _Net:
    def __init__(self, net: Record, warnings: list[str]) -> None:
        self.reading = GridReading("pandapower JSON", warnings=warnings)
        self.tables = defaultdict(
            dict,
            {name: _table(entry) for name, entry in net.items() if not name.startswith("res_")},
        )
        self.hertz = net.get("f_hz", 50)
        refuse_if_too_many(
            len(self.tables["bus"]), len(self.tables["line"]) + len(self.tables["trafo"])
        )
        self.buses: dict[Any, Record] = {}  # by index; buses that a switch joins share one

    def _leave_out(self, what: str, indexes: list[Any]) -> None:
        if indexes:
            self.reading.left_out.append(f"{what}: {listed(indexes)}.")

    def _live(self, table: str) -> list[Record]:
        return [
            row
            for row in self.tables[table].values()
            if row.get("in_service", True) and row["bus"] in self.buses
        ]

    def read(self) -> GridReading:
        self._read_buses()
        self._read_injections()
        opened = {
            (s["et"], s["element"], s["bus"])
            for s in self.tables["switch"].values()
            if not s["closed"]
        }
        for table, mark, sides in (
            ("line", "l", ("from_bus", "to_bus")),
            ("trafo", "t", ("hv_bus", "lv_bus")),
        ):
            for index, row in self.tables[table].items():
                is_open = [
                    (mark, index, row[side]) in opened or row[side] not in self.buses
                    for side in sides
                ]
                kv = [self.tables["bus"][row[side]]["vn_kv"] for side in sides]
                self._add(
                    self._line(row, *kv) if mark == "l" else _transformer(row, *kv),
                    row,
                    sides,
                    is_open,
                    kv[1],
                )
        self._name_the_rest()
        for bus in self._without_spares(
            list({id(bus): bus for bus in self.buses.values()}.values())
        ):
            self.reading.add_bus(dict(bus))
        if not self.reading.buses:
            raise InputError("This pandapower file has no bus in service. Export another.")
        return self.reading

    def _without_spares(self, buses: list[Record]) -> list[Record]:
        """A spare bus has no supply, no load and no generator. Its lines go with it."""
        branches = self.reading.branches
        neighbours = defaultdict(set)
        for branch in branches:
            if branch.in_service:
                neighbours[branch.start].add(branch.end)
                neighbours[branch.end].add(branch.start)
        in_use = ("kind", "load_kw", "load_kvar", "generation_kw", "generation_kvar")
        kept = reached = {bus["name"] for bus in buses if any(map(bus.get, in_use))}
        while reached := {other for name in reached for other in neighbours[name]} - kept:
            kept = kept | reached
        if not kept:
            return buses
        spares = [bus["name"] for bus in buses if bus["name"] not in kept]
        self._leave_out("Spare buses, with no supply and no load, are left out", spares)
        self.reading.branches = [branch for branch in branches if branch.pair <= kept]
        return [bus for bus in buses if bus["name"] in kept]

    def _read_buses(self) -> None:
        table = self.tables["bus"]
        names = [str(row.get("name", "")).strip() for row in table.values()]
        has_names = all(0 < len(name) <= 100 for name in names) and len(set(names)) == len(names)
        for (index, row), name in zip(table.items(), names, strict=True):
            if row.get("in_service", True):
                geo = row.get("geo") or "{}"
                place = (json.loads(geo) if isinstance(geo, str) else geo) or {}
                position = dict(zip("xy", place.get("coordinates", ()), strict=False)) or {
                    axis: value
                    for axis, value in self.tables["bus_geodata"].get(index, {}).items()
                    if axis in ("x", "y")
                }
                # pandapower writes 0 and 2 for a limit that was never set.
                limits = {
                    key: row[own]
                    for key, own in (("min_pu", "min_vm_pu"), ("max_pu", "max_vm_pu"))
                    if 0 < row.get(own, 0) < 2
                }
                self.buses[index] = defaultdict(
                    float,
                    {
                        "name": name if has_names else str(index),
                        "kv": row["vn_kv"],
                        **position,
                        **limits,
                    },
                )
        self._leave_out(
            "Buses that are out of service are left out",
            [index for index in table if index not in self.buses],
        )
        merged = []
        for switch in self.tables["switch"].values():
            if (
                switch["et"] == "b"
                and switch["closed"]
                and {switch["bus"], switch["element"]} <= self.buses.keys()
            ):
                kept, gone = self.buses[switch["bus"]], self.buses[switch["element"]]
                merged += [gone["name"]] * (kept is not gone)
                self.buses = {
                    index: kept if bus is gone else bus for index, bus in self.buses.items()
                }
        self._leave_out(
            "These buses are merged with those that closed switches join them to", merged
        )

    def _read_injections(self) -> None:
        for table, part in (
            ("load", "load"),
            ("storage", "load"),
            ("sgen", "generation"),
            ("gen", "generation"),
            ("asymmetric_load", "load"),
            ("asymmetric_sgen", "generation"),
        ):
            for row in self._live(table):
                bus, scale = self.buses[row["bus"]], 1000 * row.get("scaling", 1)
                phases = ("_a", "_b", "_c") if table.startswith("asymmetric") else ("",)
                bus[f"{part}_kw"] += scale * sum(row[f"p{phase}_mw"] for phase in phases)
                bus[f"{part}_kvar"] += scale * sum(row.get(f"q{phase}_mvar", 0) for phase in phases)
        for row in self._live("shunt"):
            bus = self.buses[row["bus"]]
            scale = 1000 * row.get("step", 1) * (bus["kv"] / row.get("vn_kv", bus["kv"])) ** 2
            bus["shunt_kw"] += scale * row.get("p_mw", 0)
            bus["shunt_kvar"] -= scale * row["q_mvar"]
        for row in sorted(self._live("gen"), key=lambda row: bool(row.get("slack"))):
            self.buses[row["bus"]].update(
                kind="slack" if row.get("slack") else "pv", set_pu=row["vm_pu"]
            )
        for row in self._live("ext_grid"):
            self.buses[row["bus"]].update(
                kind="slack", set_pu=row["vm_pu"], angle_deg=row.get("va_degree", 0)
            )

    def _line(self, row: Record, from_kv: float, to_kv: float) -> Record:
        count, km, referred = row.get("parallel", 1), row["length_km"], (to_kv / from_kv) ** 2
        series = complex(row["r_ohm_per_km"], row["x_ohm_per_km"]) * km / count * referred
        shunt = (
            complex(
                row.get("g_us_per_km", 0), 2e-3 * math.pi * self.hertz * row.get("c_nf_per_km", 0)
            )
            * km
            * count
            / referred
        )
        ampacity_a = 1000 * row.get("max_i_ka", 0) * row.get("df", 1) * count
        return {
            "series": series,
            "shunt": shunt,
            "ampacity_a": ampacity_a if 0 < ampacity_a < 1e7 else None,
        }

    def _add(
        self, branch: Record, row: Record, sides: tuple[str, str], is_open: list[bool], to_kv: float
    ) -> None:
        series, shunt_us, is_live = (
            branch.pop("series"),
            branch.pop("shunt"),
            row.get("in_service", True),
        )
        if (
            is_live and sum(is_open) == 1 and shunt_us
        ):  # open at one end, it still draws its charging
            half = shunt_us / 2e6
            drawn_kva = (
                (half + 1 / (series + 1 / half))
                * 1000
                * to_kv**2
                / (branch.get("tap", 1) ** 2 if is_open[1] else 1)
            )
            bus = self.buses[row[sides[is_open[0]]]]
            bus["shunt_kw"] += drawn_kva.real
            bus["shunt_kvar"] += drawn_kva.imag
        if all(row[side] in self.buses for side in sides):
            start, end = (self.buses[row[side]]["name"] for side in sides)
            if start == end:
                return self._leave_out(
                    "A line whose ends a switch joins is left out, at bus", [start]
                )
            self.reading.add_branch(
                branch
                | {
                    "from": start,
                    "to": end,
                    "r_ohm": series.real,
                    "x_ohm": series.imag,
                    "g_us": shunt_us.real,
                    "b_us": shunt_us.imag,
                    "in_service": is_live and not any(is_open),
                }
            )
        return None

    def _name_the_rest(self) -> None:
        def having(table: str, *starts: str, usual: float = 0) -> list[Any]:
            return [
                index
                for index, row in self.tables[table].items()
                if any(key.startswith(starts) and cell != usual for key, cell in row.items())
            ]

        for name, rows in list(self.tables.items()):
            if name not in _READ and not name.startswith(_NO_PART_IN_A_FLOW):
                self._leave_out(
                    f"These rows of {listed([name])} are not modelled, and are left out",
                    [i for i, row in rows.items() if row.get("in_service", True)],
                )
        by_phase = [*self.tables["asymmetric_load"], *self.tables["asymmetric_sgen"]]
        self._leave_out("These loads and generators by phase count as balanced", by_phase)
        self._leave_out("These loads count as constant power", having("load", "const_"))
        self._leave_out("The impedance of these switches is left out", having("switch", "z_ohm"))
        self._leave_out(
            "The step tables of these shunts are left out", having("shunt", "step_dependency")
        )
        special = having(
            "trafo", "tap_dependency_table", "tap_dependent_impedance", "tap2_pos"
        ) + having("trafo", "leakage_", usual=0.5)
        self._leave_out(
            "The tap tables, second taps or uneven leakage of these transformers are left out",
            special,
        )
        self._leave_out(
            "These generators hold their voltage with no limit on reactive power",
            having("gen", "min_q", "max_q"),
        )


def _transformer(row: Record, hv_bus_kv: float, lv_bus_kv: float) -> Record:
    """pandapower's default T model, as the π that equals it."""
    rated_kv, shift_deg = {"hv": row["vn_hv_kv"], "lv": row["vn_lv_kv"]}, row.get("shift_degree", 0)
    older = "tap_phase_shifter" in row and ("Ideal" if row["tap_phase_shifter"] else "Ratio")
    changer, side = row.get("tap_changer_type", older), row.get("tap_side")
    if changer and side in rated_kv and "tap_pos" in row and "tap_neutral" in row:
        steps, step_deg, sign = (
            row["tap_pos"] - row["tap_neutral"],
            row.get("tap_step_degree", 0),
            1 if side == "hv" else -1,
        )
        added = steps * row.get("tap_step_percent", 0) / 100
        if changer == "Ideal":
            shift_deg += sign * (steps * step_deg or 2 * math.degrees(math.asin(added / 2)))
        else:
            factor = 1 + cmath.rect(added, math.radians(step_deg))
            rated_kv[side] *= abs(factor)
            shift_deg += sign * math.degrees(cmath.phase(factor))
    count, mva = row.get("parallel", 1), row["sn_mva"]
    base_ohm = rated_kv["lv"] ** 2 / mva / count
    whole, resistive = row["vk_percent"] / 100, row["vkr_percent"] / 100
    series = complex(resistive, math.copysign(math.sqrt(whole**2 - resistive**2), whole)) * base_ohm
    iron, idle = row.get("pfe_kw", 0) / 1000 / mva, row.get("i0_percent", 0) / 100
    magnetising = complex(iron, -math.sqrt(max(idle**2 - iron**2, 0))) / base_ohm
    factor = 1 + series * magnetising / 4
    return {
        "series": series * factor,
        "shunt": 1e6 * magnetising / factor,
        "tap": rated_kv["hv"] / rated_kv["lv"] * lv_bus_kv / hv_bus_kv,
        "shift_deg": shift_deg,
        "rated_from_kv": row["vn_hv_kv"],
        "rated_to_kv": row["vn_lv_kv"],
        "limit_kva": 1000 * mva * count * row.get("df", 1),
    }
