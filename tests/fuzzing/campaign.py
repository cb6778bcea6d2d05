"""Runs the fuzzing cases, each round under a cap on time and memory.

    python -m tests.fuzzing.campaign                    # the suite's share
    python -m tests.fuzzing.campaign --rounds 2000      # or set LMAP_FUZZ_ROUNDS
    python -m tests.fuzzing.campaign workbooks --first 17 --rounds 1 --keep DIR

A case writes files into a folder, reads them, and asserts what must hold of a result. It may end
in an LmapError. Any other exception is a fault.
"""

import argparse
import faulthandler
import os
import random
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import lmap
from tests.fuzzing import gauge_cases, grid_cases, model_cases
from tests.paths import ROOT

CASES = gauge_cases.CASES | grid_cases.CASES | model_cases.CASES
MOST_CPU_SECONDS = 5
# A loop inside a library does not see signals, so the process ends after this long.
MOST_WALL_SECONDS = 60
MOST_ADDRESS_SPACE = 4 * 2**30
MOST_RESIDENT_KILOBYTES = 2**20
HAS_CAPS = sys.platform == "linux"


class OverTheCap(BaseException):
    """It is no Exception, so that no reader can turn it into an LmapError."""


def set_caps():
    import resource

    def stop(*_):
        raise OverTheCap(f"more than {MOST_CPU_SECONDS} s")

    resource.setrlimit(resource.RLIMIT_AS, (MOST_ADDRESS_SPACE,) * 2)
    signal.signal(signal.SIGPROF, stop)


def peak_kilobytes():
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def is_refused(case, folder, seed):
    """Run one round."""
    faulthandler.dump_traceback_later(MOST_WALL_SECONDS, exit=True)
    if HAS_CAPS:
        most = max(peak_kilobytes(), MOST_RESIDENT_KILOBYTES)
        signal.setitimer(signal.ITIMER_PROF, MOST_CPU_SECONDS)
    try:
        case(folder, random.Random(seed))
    except lmap.LmapError:
        return True
    finally:
        faulthandler.cancel_dump_traceback_later()
        if HAS_CAPS:
            signal.setitimer(signal.ITIMER_PROF, 0)
            if peak_kilobytes() > most:
                raise OverTheCap(f"{peak_kilobytes():,} kB")
    return False


def place_of(error):
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if Path(each.filename).is_relative_to(ROOT)]
    last = [each for each in own if "site-packages" not in each.filename][-1]
    return f"{Path(last.filename).name}:{last.lineno} {type(error).__name__}"


def run(case, seeds, scratch):
    """Print the outcomes of a case, with each fault by its place. Return the number of faults."""
    faults, refusals, start = {}, 0, time.process_time()
    for seed in seeds:
        print(case.__name__, seed, file=sys.stderr)  # This names the round that ends in a crash.
        folder = Path(tempfile.mkdtemp(prefix="round-", dir=scratch))
        try:
            refusals += is_refused(case, folder, seed)
        except (Exception, OverTheCap) as error:
            faults.setdefault(place_of(error), {})[seed] = " ".join(str(error).split())
        else:
            shutil.rmtree(folder, ignore_errors=True)
    count, seconds = sum(map(len, faults.values())), time.process_time() - start
    print(
        f"{case.__name__}: {len(seeds)} rounds, {refusals} refused, {count} faults, {seconds:.1f} s"
    )
    for place, causes in faults.items():
        print(f"  {place}, seeds {list(causes)[:8]}: {next(iter(causes.values())):.300}")
    sys.stdout.flush()
    return count


def main():
    by_name = {case.__name__: case for case in CASES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(by_name)}; by default all")
    parser.add_argument("--rounds", type=int, default=os.environ.get("LMAP_FUZZ_ROUNDS"))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--keep", help="a folder that keeps the files of the rounds that fail")
    given = parser.parse_args()
    faulthandler.enable()
    warnings.simplefilter("ignore")
    if HAS_CAPS:
        set_caps()
    faults = 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for case in map(by_name.get, given.cases or by_name):
            seeds = range(given.first, given.first + (given.rounds or CASES[case]))
            faults += run(case, seeds, given.keep or scratch)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
