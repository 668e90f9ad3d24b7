"""A solver for tieline's `command`: feed each bus along a path of low resistance.

Usage: shortest_paths.py CASE SEED TIME_LIMIT
"""

import heapq
import json
import random
import sys
from pathlib import Path


def open_branches(case_file: Path, seed: int) -> list[int]:
    """Grow a shortest-path tree from the sources, and return the switches outside it."""
    case = json.loads(case_file.read_text(encoding="utf-8"))
    rng = random.Random(seed)
    links: dict[int, list[tuple[float, int, int]]] = {}
    switches = set()
    for number, branch in enumerate(case["branches"], start=1):
        cost = 0.0  # a branch without a switch must be in the tree
        if not branch.get("fixed"):
            switches.add(number)
            cost = 1e-9 + branch["r_pu"] * rng.uniform(0.5, 1.5)
        elif branch.get("open"):
            continue
        links.setdefault(branch["from"], []).append((cost, branch["to"], number))
        links.setdefault(branch["to"], []).append((cost, branch["from"], number))

    buses = enumerate(case["buses"], start=1)
    heap = [(0.0, 0, bus) for bus, data in buses if data.get("source_voltage_pu")]
    fed_by: dict[int, int] = {}
    while heap:
        distance, branch_number, bus = heapq.heappop(heap)
        if bus not in fed_by:
            fed_by[bus] = branch_number
            for cost, neighbour, number in links.get(bus, []):
                heapq.heappush(heap, (distance + cost, number, neighbour))
    return sorted(switches - set(fed_by.values()))


if __name__ == "__main__":
    print(*open_branches(Path(sys.argv[1]), int(sys.argv[2])))
