"""Runs the campaign and sums it up. With one run, it tells that run's story."""

import argparse
import gc
import os
import sys
import textwrap
from collections import Counter
from multiprocessing import Pool

from tests.campaign.mutations import PROTECTIONS, without
from tests.campaign.runs import run_seed


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.campaign", description=__doc__)
    parser.add_argument("--runs", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=0, help="the first run's; the rest count up")
    parser.add_argument("--cores", type=int, default=os.cpu_count())
    parser.add_argument("--without", choices=PROTECTIONS, help="a protection to switch off")
    options = parser.parse_args()
    if min(options.runs, options.cores) < 1:
        parser.error("--runs and --cores must be at least 1")
    counts, cpu_s, failed = Counter(), 0.0, []
    with Pool(min(options.cores, options.runs), _prepare, [options.without]) as pool:
        for result in pool.imap(run_seed, range(options.seed, options.seed + options.runs)):
            counts += result.counts
            cpu_s += result.cpu_s
            if result.broken_rule:
                failed.append(result.seed)
                counts["breaches", result.broken_rule] += 1
            if result.broken_rule or options.runs == 1:
                replay = f"make campaign RUNS=1 SEED={result.seed}"
                replay += f" WITHOUT={options.without}" if options.without else ""
                print(f"{result.story}\nReplay: {replay}\n", flush=True)
    print(summary(counts))
    print(f"{options.runs} runs, {cpu_s / options.runs:.2f} s of CPU each: {len(failed)} failed")
    if failed:
        print("Seeds:", *failed)
    return bool(failed)


def _prepare(protection):
    if protection:
        without(protection).start()
    gc.freeze()


def summary(counts):
    lines = []
    for group in sorted({group for group, _ in counts}):
        rows = sorted((name, count) for (of, name), count in counts.items() if of == group)
        text = "; ".join(f"{name} {count}".replace(" ", "\0") for name, count in rows)
        wrapped = textwrap.fill(
            text,
            100,
            initial_indent=f"{group:12}",
            subsequent_indent=" " * 12,
            break_on_hyphens=False,
        )
        lines.append(wrapped.replace("\0", " "))
    return "\n".join(lines)


if __name__ == "__main__":
    sys.exit(main())
