"""Random level sets, and mutated outline files, expressions and problem files, each within a time and memory cap.

    python tests/sweeps/fuzz.py [KIND ...] [--first 0] [--count 20000]

Each input must end in a result or a CurveFDError. The exit status is 1 if any does not. Needs fork.
"""

import argparse
import multiprocessing
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from random_inputs import TRIALS

import curvefd as cf

SECONDS = 20  # of CPU time, for one input
BYTES = 3 * 2**30  # of address space


def work(trial, seeds, folder, pipe):
    resource.setrlimit(resource.RLIMIT_AS, (BYTES, BYTES))
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", cf.AccuracyWarning)
    for seed in seeds:
        signal.setitimer(signal.ITIMER_PROF, SECONDS)  # with no handler it ends the process, in C as well
        start, outcome = time.process_time(), "a result"
        try:
            trial(seed, folder)
        except Exception as error:
            if isinstance(error, cf.CurveFDError) and not isinstance(error, MemoryError):
                outcome = f"{type(error).__name__}: " + " ".join(re.findall(r"\b[a-z]{2,}\b", str(error))[:7])
            else:
                frame = traceback.extract_tb(error.__traceback__)[-1]
                outcome = f"FAULT {type(error).__name__} at {frame.filename}:{frame.lineno}: {str(error)[:300]}"
        pipe.send((outcome, time.process_time() - start))


def outcomes(trial, seeds, folder):
    """Each seed with its outcome and time. A new worker takes over from one that dies."""
    context = multiprocessing.get_context("fork")
    while seeds:
        ours, theirs = context.Pipe(duplex=False)
        worker = context.Process(target=work, args=(trial, seeds, folder, theirs), daemon=True)
        worker.start()
        theirs.close()
        while seeds:
            seed, seeds = seeds[0], seeds[1:]
            try:
                yield seed, *ours.recv()
            except EOFError:
                worker.join()
                is_late = worker.exitcode == -signal.SIGPROF
                yield seed, "FAULT: out of time" if is_late else f"FAULT: exit {worker.exitcode}", SECONDS * is_late
                break
        worker.join()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"any of {', '.join(TRIALS)}; by default all")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=20_000, help="how many inputs of each kind")
    arguments, faults = parser.parse_args(), 0
    if unknown := set(arguments.kinds) - set(TRIALS):
        parser.error(f"unknown kind {unknown.pop()}")
    for kind in arguments.kinds or TRIALS:
        counts, examples, times = Counter(), {}, {}
        with tempfile.TemporaryDirectory() as folder:
            seeds = range(arguments.first, arguments.first + arguments.count)
            for seed, outcome, times[seed] in outcomes(TRIALS[kind], seeds, Path(folder)):
                if outcome.startswith("FAULT"):
                    print(f"{kind} {seed}: {outcome}", flush=True)
                    outcome = "FAULT"
                counts[outcome] += 1
                examples.setdefault(outcome, []).append(seed)
        slowest = max(times, key=times.get)
        print(
            f"{kind}: {counts['a result']} results and {counts['FAULT']} faults in {len(times)}; "
            f"{sum(times.values()):.0f} s in all, and {times[slowest]:.1f} s for the slowest, seed {slowest}"
        )
        for outcome, count in counts.most_common(8):
            print(f"{count:8} {outcome} (seeds {str(examples[outcome][:6])[1:-1]})", flush=True)
        faults += counts["FAULT"]
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MiB")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
