"""power-grid-model as the judge of tieline's flow, on case files in tieline's own format.

    pgm_judge.py FOLDER

prints {file: {"loss_kw": ..., "voltages_pu": [...]}}. It takes series impedances and loads,
which is all that the built-in cases have.
"""

import importlib
import json
import sys
from pathlib import Path
from typing import Any

pgm: Any = importlib.import_module("power_grid_model")

VOLTS = 10e3  # any level will do, since the case is per unit


def table(kind: str, first_id: int, count: int, **columns: object) -> Any:
    rows = pgm.initialize_array("input", kind, count)
    rows["id"] = range(first_id, first_id + count)
    for name, values in columns.items():
        rows[name] = values
    return rows


def judge(path: Path) -> dict[str, object]:
    case = json.loads(path.read_text(encoding="utf-8"))
    buses, branches = case["buses"], [b for b in case["branches"] if not b.get("open")]
    sources = [i for i, bus in enumerate(buses) if "source_voltage_pu" in bus]
    ohms, n = VOLTS**2 / (1e6 * case["base_mva"]), len(buses)
    network = {
        "node": table("node", 0, n, u_rated=VOLTS),
        "sym_load": table(
            "sym_load", n, n, node=range(n), status=1, type=pgm.LoadGenType.const_power,
            p_specified=[1e3 * bus["load_kw"] for bus in buses], q_specified=[1e3 * bus["load_kvar"] for bus in buses],
        ),
        "source": table(
            "source", 2 * n, len(sources), node=sources, status=1, sk=1e30,
            u_ref=[buses[i]["source_voltage_pu"] for i in sources],
        ),
        "line": table(
            "line", 3 * n, len(branches), from_status=1, to_status=1, c1=0, tan1=0,
            from_node=[b["from"] - 1 for b in branches], to_node=[b["to"] - 1 for b in branches],
            r1=[ohms * b["r_pu"] for b in branches], x1=[ohms * b["x_pu"] for b in branches],
        ),
    }  # fmt: skip
    result = pgm.PowerGridModel(network).calculate_power_flow(error_tolerance=1e-11, max_iterations=50)
    loss_w = (result["line"]["p_from"] + result["line"]["p_to"]).sum()
    return {"loss_kw": loss_w / 1e3, "voltages_pu": list(result["node"]["u_pu"])}


if __name__ == "__main__":
    json.dump({path.name: judge(path) for path in Path(sys.argv[1]).glob("*.json")}, sys.stdout)
