"""How much slower the console is with 10,000 resources than with 100, in Chromium and on a real Redis."""

import argparse
import os
import sys
import time
from contextlib import ExitStack
from statistics import median
from tempfile import TemporaryDirectory

from agcwatch_services.feed.simulator import Simulator
from devtools import Kafka, Redis
from tests.browser.chromium import chromium
from tests.integration.rig import Rig

SMALL = 100
MOST_TIMES_SLOWER = 3
MINUTES = 20
ROUNDS = 5


def filled_console(stack, kafka, resources):
    """The address of a console on a store that a scorer has filled and left."""
    simulator = Simulator(time.time() - 60 * MINUTES, resources)
    redis, folder = stack.enter_context(Redis()), stack.enter_context(TemporaryDirectory())
    rig = Rig(kafka, redis.url, folder, fleet=simulator.fleet, idle_seconds=2)
    stack.callback(lambda: [service.kill() for service in rig.services])
    rig.send(simulator.chunks(time.time()), simulator.names)
    scorer = rig.serve()
    rig.drain(timeout=600)
    scorer.stop()
    return rig.serve("console").url


def one_round(browser, url, resources):
    """Seconds until each step's right answer is on the page."""
    page, seconds = browser.new_page(), {}

    def timed(step, action, shown):
        began = time.perf_counter()
        action()
        page.wait_for_function("(shown) => document.querySelector(shown)", arg=shown)
        seconds[step] = time.perf_counter() - began

    timed("open", lambda: page.goto(url), "tbody tr.poor")
    assert page.locator(".pager").inner_text().startswith(f"1 to 100 of {resources:,}")
    by_name = "th[aria-sort] a[href$='sort=-resource']"
    timed("sort", lambda: page.click("th a[href$='sort=resource']"), by_name)
    assert page.locator("td.name a").first.inner_text() == "CITY_NORTH"
    found = "tbody tr:first-child[data-row='EASTGATE_GAS_2']"
    timed("search", lambda: page.fill("input", "eastgate_gas_2 lagging"), found)
    timed("resource", lambda: page.click(f"{found} a"), "canvas")
    assert "Lagging" in page.locator("main .notice.poor").inner_text()
    page.close()
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=10_000)
    sizes = (SMALL, parser.parse_args().resources)
    with ExitStack() as stack:
        kafka = os.environ.get("TEST_KAFKA") or stack.enter_context(Kafka()).address
        urls = [filled_console(stack, kafka, size) for size in sizes]
        browser = stack.enter_context(chromium())
        rounds = [
            [one_round(browser, *pair) for pair in zip(urls, sizes, strict=True)] for _ in range(ROUNDS)
        ]
    ratios = []
    for step in rounds[0][0]:
        small, large = (median(both[side][step] for both in rounds) for side in (0, 1))
        ratios.append(large / small)
        print(f"{step:9} {small:5.2f} s at {SMALL}, {large:5.2f} s at {sizes[1]:,}: {ratios[-1]:.1f} times")
    print(f"Medians of {ROUNDS} rounds. The target is at most {MOST_TIMES_SLOWER} times.")
    return max(ratios) > MOST_TIMES_SLOWER


if __name__ == "__main__":
    sys.exit(main())
