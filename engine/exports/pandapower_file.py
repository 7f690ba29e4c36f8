"""A grid as pandapower's JSON. It is written as plain data, so pandapower need not be installed."""

import json
import math
from typing import Any

from engine.model.grid import Branch, Grid

Row = dict[str, Any]
_HERTZ = 50
_NO_LIMIT_KA = 99_999.0
_NO_LIMIT_KVA = 100_000.0
_WHOLE = ("bus", "from_bus", "to_bus", "hv_bus", "lv_bus", "parallel", "step", "max_step")

# Columns that a flow does without, but that pandapower's other tools expect.
_USUAL: dict[str, Row] = {
    "bus": {"zone": None},
    "line": {"std_type": None, "type": None, "geo": None},
    "load": {"type": "wye", "sn_mva": math.nan},
    "sgen": {"type": "wye", "sn_mva": math.nan, "current_source": True},
    "gen": {"type": None, "sn_mva": math.nan},
}


def _frame(rows: list[Row]) -> Row:
    def kind(key: str, cell: Any) -> str:
        return (
            "int64"
            if key in _WHOLE
            else {bool: "bool", float: "float64", int: "float64"}.get(type(cell), "object")
        )

    content = {
        "columns": list(rows[0]),
        "index": list(range(len(rows))),
        "data": [[None if cell is math.nan else cell for cell in row.values()] for row in rows],
    }
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(content),
        "orient": "split",
        "dtype": {key: kind(key, cell) for key, cell in rows[0].items()},
    }


def _line(branch: Branch, ends: list[int], kv: float) -> Row:
    limits_ka = (
        (branch.ampacity_a or math.inf) / 1000,
        (branch.limit_kva or math.inf) / kv / 1000 / math.sqrt(3),
    )
    return {
        "from_bus": ends[0],
        "to_bus": ends[1],
        "length_km": 1.0,
        "r_ohm_per_km": branch.r_ohm,
        "x_ohm_per_km": branch.x_ohm,
        "c_nf_per_km": 1000 * branch.b_us / (2 * math.pi * _HERTZ),
        "g_us_per_km": branch.g_us,
        "max_i_ka": min(*limits_ka, _NO_LIMIT_KA),
    }


def _is_magnetising(branch: Branch) -> bool:
    """Unlike the charging that a MATPOWER transformer may have, which pandapower's cannot."""
    return branch.g_us >= 0 and branch.b_us <= 0


def _transformer(branch: Branch, ends: list[int], kv: list[float]) -> Row:
    """The T model that equals the branch's π. A tap changer makes up its ratio."""
    rated_kv = branch.rated_from_kv or kv[0], branch.rated_to_kv or kv[1]
    by_current_kva = math.sqrt(3) * rated_kv[1] * (branch.ampacity_a or math.inf)
    mva = min(branch.limit_kva or _NO_LIMIT_KVA, by_current_kva) / 1000
    series = complex(branch.r_ohm, branch.x_ohm)
    shunt = complex(branch.g_us, branch.b_us) / 1e6 * _is_magnetising(branch)
    factor, base_ohm = 1 + series * shunt / 4, rated_kv[1] ** 2 / mva
    series_pu, magnetising_pu = series / factor / base_ohm, shunt * factor * base_ohm
    added = branch.tap * kv[0] / kv[1] * rated_kv[1] / rated_kv[0] - 1
    steps = 0 if abs(added) < 1e-12 else math.copysign(1, added)
    return {
        "hv_bus": ends[0],
        "lv_bus": ends[1],
        "sn_mva": mva,
        "vn_hv_kv": rated_kv[0],
        "vn_lv_kv": rated_kv[1],
        "vk_percent": 100 * math.copysign(abs(series_pu), series_pu.imag),
        "vkr_percent": 100 * series_pu.real,
        "pfe_kw": 1000 * mva * magnetising_pu.real,
        "i0_percent": 100 * abs(magnetising_pu),
        "shift_degree": branch.shift_deg,
        "std_type": None,
        "tap_side": "hv",
        "tap_neutral": 0.0,
        "tap_min": -1.0,
        "tap_max": 1.0,
        "tap_step_percent": 100 * abs(added),
        "tap_step_degree": 0.0,
        "tap_pos": float(steps),
        "tap_changer_type": "Ratio",
        "tap_dependency_table": False,
    }


def pandapower_json(grid: Grid, name: str = "") -> str:
    """Every line is 1 km long. A transformer's charging becomes shunts."""
    number = {bus.name: at for at, bus in enumerate(grid.buses)}
    kv = [bus.kv or grid.kv or 1.0 for bus in grid.buses]
    shunt_kva = [complex(bus.shunt_kw, bus.shunt_kvar) for bus in grid.buses]
    tables: dict[str, list[Row]] = {}

    def add(table: str, title: str, in_service: bool = True, /, **cells: Any) -> None:
        tables.setdefault(table, []).append(
            {"name": title, **cells, **_USUAL.get(table, {}), "in_service": in_service}
        )

    for branch in grid.branches:
        ends, title = [number[branch.start], number[branch.end]], f"{branch.start} to {branch.end}"
        if (
            kv[ends[0]] == kv[ends[1]]
            and branch.tap == 1
            and not (branch.shift_deg or branch.rated_to_kv)
        ):
            add(
                "line",
                title,
                branch.in_service,
                parallel=1,
                df=1.0,
                **_line(branch, ends, kv[ends[1]]),
            )
            continue
        add(
            "trafo",
            title,
            branch.in_service,
            parallel=1,
            df=1.0,
            **_transformer(branch, ends, [kv[end] for end in ends]),
        )
        for end, ratio in zip(ends, (branch.tap, 1), strict=True):
            shunt_kva[end] += (
                (branch.in_service and not _is_magnetising(branch))
                * complex(branch.g_us, branch.b_us)
                * (kv[ends[1]] / ratio) ** 2
                / 2000
            )
    for at, bus in enumerate(grid.buses):
        place = (
            None
            if bus.x is None or bus.y is None
            else json.dumps({"coordinates": [bus.x, bus.y], "type": "Point"})
        )
        add(
            "bus",
            bus.name,
            vn_kv=kv[at],
            type="b",
            min_vm_pu=bus.min_pu,
            max_vm_pu=bus.max_pu,
            geo=place,
        )
        if bus.load_kw or bus.load_kvar:
            shares = {f"const_{kind}_{power}_percent": 0.0 for kind in "zi" for power in "pq"}
            add(
                "load",
                bus.name,
                bus=at,
                p_mw=bus.load_kw / 1000,
                q_mvar=bus.load_kvar / 1000,
                scaling=1.0,
                **shares,
            )
        if bus.kind == "slack":
            add(
                "ext_grid",
                bus.name,
                bus=at,
                vm_pu=bus.set_pu,
                va_degree=bus.angle_deg,
                slack_weight=1.0,
            )
        if bus.kind == "pv":
            add(
                "gen",
                bus.name,
                bus=at,
                p_mw=bus.generation_kw / 1000,
                vm_pu=bus.set_pu,
                scaling=1.0,
                slack=False,
                slack_weight=0.0,
                min_q_mvar=-1e9,
                max_q_mvar=1e9,
            )
        elif bus.generation_kw or bus.generation_kvar:
            add(
                "sgen",
                bus.name,
                bus=at,
                p_mw=bus.generation_kw / 1000,
                q_mvar=bus.generation_kvar / 1000,
                scaling=1.0,
            )
        if shunt_kva[at]:
            add(
                "shunt",
                bus.name,
                bus=at,
                p_mw=shunt_kva[at].real / 1000,
                q_mvar=-shunt_kva[at].imag / 1000,
                vn_kv=kv[at],
                step=1,
                max_step=1,
                step_dependency_table=False,
            )
    content = {table: _frame(rows) for table, rows in tables.items()} | {
        "name": name,
        "f_hz": _HERTZ,
        "sn_mva": 1,
        "version": "3.1.0",
        "format_version": "3.1.0",
    }
    return json.dumps(
        {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}, indent=1
    )
