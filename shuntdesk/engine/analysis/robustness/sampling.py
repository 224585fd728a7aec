# cython: language_level=3, infer_types=True, cdivision=True
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The Monte Carlo loop, in Cython's pure-Python syntax. It is only ever imported compiled."""

from array import array
from collections.abc import Sequence

import cython
from cython.cimports.libc.math import exp, log, sqrt

# What an activity is watched for.
NOTHING, DEPARTURE, THROUGH_TRAIN = range(3)
# Sums of times are not exact, and a microsecond is no delay.
TOLERANCE = cython.declare(cython.double, 1e-6)


@cython.final
@cython.cclass
class Sampler:
    """Arrays by activity, in an order in which every arc leads forward."""

    release: cython.double[::1]
    seconds: cython.double[::1]
    sigma: cython.double[::1]  # of the duration's logarithm
    arrival: cython.int[::1]  # whose delay moves its release; the last one is never late
    watched: cython.int[::1]
    last_arc: cython.int[::1]
    last_quiet: cython.int[::1]
    before: cython.int[::1]
    share: cython.double[::1]
    lag: cython.double[::1]
    quiet_from: cython.double[::1]
    quiet_until: cython.double[::1]
    start: cython.double[::1]
    taken: cython.double[::1]
    offset: cython.double[::1]
    late: cython.longlong[::1]
    delay: cython.double[::1]
    nights: cython.longlong[3]  # in which one that is watched for this was late
    state: cython.ulonglong
    spare: cython.double

    def __init__(
        self,
        activities: Sequence[tuple[float, float, float, int, int, int, int]],
        arcs: Sequence[tuple[int, float, float]],
        quiet: Sequence[tuple[float, float]],
        arrivals: int,
        seed: int,
    ) -> None:
        self.release = array("d", [row[0] for row in activities])
        self.seconds = array("d", [row[1] for row in activities])
        self.sigma = array("d", [row[2] for row in activities])
        self.arrival = array("i", [row[3] for row in activities])
        self.watched = array("i", [row[4] for row in activities])
        self.last_arc = array("i", [row[5] for row in activities])
        self.last_quiet = array("i", [row[6] for row in activities])
        self.quiet_from = array("d", [row[0] for row in quiet])
        self.quiet_until = array("d", [row[1] for row in quiet])
        self.before = array("i", [row[0] for row in arcs])
        self.share = array("d", [row[1] for row in arcs])
        self.lag = array("d", [row[2] for row in arcs])
        zeros = [0] * len(activities)
        self.start, self.taken = array("d", zeros), array("d", zeros)
        self.late, self.delay = array("q", zeros), array("d", zeros)
        self.offset = array("d", [0] * (arrivals + 1))
        self.state = (seed * 0xD1342543DE82EF95 + 1) % (1 << 64)

    def run(self, samples: cython.int, margin: cython.double) -> None:
        """Arrivals are off by `margin` seconds at most."""
        with cython.nogil:
            for _ in range(samples):
                for arrival in range(self.offset.shape[0] - 1):
                    self.offset[arrival] = margin * self.uniform()
                self.play()

    def counts(self) -> tuple[list[int], list[int], list[float]]:
        """Nights with a delay, by what is watched; then, by activity, its delays and their sum."""
        return [self.nights[kind] for kind in range(3)], list(self.late), list(self.delay)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def play(self) -> cython.void:
        arc: cython.int = 0
        quiet: cython.int = 0
        hit: cython.int = 0
        for n in range(self.release.shape[0]):
            start = self.release[n] + self.offset[self.arrival[n]]
            while arc < self.last_arc[n]:
                other = self.before[arc]
                free = self.start[other] + self.share[arc] * self.taken[other] + self.lag[arc]
                start = max(start, free)
                arc += 1
            while quiet < self.last_quiet[n]:
                # Whoever lets a move begin knows only its norm time.
                if start + self.seconds[n] > self.quiet_from[quiet] + TOLERANCE:
                    start = max(start, self.quiet_until[quiet])
                quiet += 1
            self.start[n], self.taken[n], sigma = start, self.seconds[n], self.sigma[n]
            if sigma:
                self.taken[n] *= exp(sigma * (self.normal() - sigma / 2))
            if self.watched[n] and start > self.release[n] + TOLERANCE:
                self.late[n] += 1
                self.delay[n] += start - self.release[n]
                hit |= 1 << self.watched[n]
        for kind in range(3):
            self.nights[kind] += hit >> kind & 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def uniform(self) -> cython.double:
        """From -1 to 1, by xorshift-multiply steps on a counter (SplitMix64)."""
        self.state += cython.cast(cython.ulonglong, 0x9E3779B97F4A7C15)
        z: cython.ulonglong = self.state
        z = (z ^ (z >> 30)) * cython.cast(cython.ulonglong, 0xBF58476D1CE4E5B9)
        z = (z ^ (z >> 27)) * cython.cast(cython.ulonglong, 0x94D049BB133111EB)
        return ((z ^ (z >> 31)) >> 11) / 4503599627370496.0 - 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def normal(self) -> cython.double:
        """The polar method, which gives two at a time."""
        x, self.spare = self.spare, 0
        while x == 0:
            u, v = self.uniform(), self.uniform()
            radius = u * u + v * v
            if 0 < radius < 1:
                scale = sqrt(-2 * log(radius) / radius)
                x, self.spare = u * scale, v * scale
        return x
