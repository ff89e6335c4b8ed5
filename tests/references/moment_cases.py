"""Seeded points over the whole promised range, dense where the mathematics is delicate."""

import math
import random

import equiexact as ee


def draws(rng):
    return min(2**53, int(2 ** rng.uniform(0, rng.choice([5, 14, 53.2]))))


def species(rng, M):
    return rng.choice(
        [
            lambda: int(2 ** rng.uniform(0, 128)) + rng.randrange(3),
            lambda: 2 ** rng.uniform(0, 10),
            lambda: rng.randrange(1, 6),
            lambda: 1 + 2 ** rng.uniform(-50, 1),
            lambda: max(1, M * 2 ** rng.uniform(-12, 5)),
            lambda: max(1, round(M * 2 ** rng.uniform(-3, 3))),
        ]
    )()


def count(rng, M, N):
    rate = M / N
    near = rate + rng.gauss(0, rng.choice([1, 4, 20])) * math.sqrt(rate * (1 - 1 / N) + 1)
    return min(
        M, max(0, rng.choice([rng.randrange(4), round(near), round(near), M - rng.randrange(3)]))
    )


def moment_points(size, seed):
    rng = random.Random(seed)
    for _ in range(size):
        M = draws(rng)
        N = species(rng, M)
        yield count(rng, M, N), count(rng, M, N), M, N


def root_points(size, seed):
    rng = random.Random(seed)
    for _ in range(size):
        M = draws(rng)
        spread = int(M ** rng.random())
        i = min(M, max(0, rng.choice([rng.randrange(4), spread, spread, M - spread + 1])))
        height = ee.peak(i, M)[1] if i else 2 ** rng.uniform(0, 128)
        share = rng.choice(
            [rng.random(), 1 - 2 ** rng.uniform(-53, 0), 2 ** -rng.uniform(0, 60), 1.5]
            + [2 ** -rng.uniform(0, 1000)] * (rng.random() < 0.3)
        )
        yield height * share, i, M
