"""Simulates a shop that orders up to a level whenever its stock falls to a reorder point."""

import argparse
import json
import random
from collections import deque

LEAD_DAYS = 4
ORDER_COST = 60.0
HOLDING_COST = 0.1


def simulate(reorder_at: int, order_up_to: int, days: int, seed: int) -> dict[str, object]:
    generator = random.Random(seed)
    stock, orders, held, sold, wanted = order_up_to, 0, 0, 0, 0
    on_the_way = deque([0] * LEAD_DAYS)
    for _ in range(days):
        stock += on_the_way.popleft()
        demand = round(generator.expovariate(1 / 10))
        sale = min(stock, demand)
        stock, sold, wanted = stock - sale, sold + sale, wanted + demand
        held += stock
        position = stock + sum(on_the_way)
        on_the_way.append(order_up_to - position if position <= reorder_at else 0)
        orders += position <= reorder_at
    costs = {"ordering": ORDER_COST * orders / days, "holding": HOLDING_COST * held / days}
    return {"daily_costs": costs, "fill_rate": sold / max(wanted, 1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("--reorder-at", "--order-up-to", "--days", "--seed"):
        parser.add_argument(name, type=int, required=True)
    options = parser.parse_args()
    print(f"Simulating {options.days} days")
    print(json.dumps(simulate(options.reorder_at, options.order_up_to, options.days, options.seed), indent=2))


if __name__ == "__main__":
    main()
