"""How long exact arithmetic is predicted to take. These decide what is refused, and by which route
the rest is computed.

Each model is a sum of counted operations, each times a constant in seconds. The constants are
round figures from timings of CPython 3.11 and mpmath on one x86-64 core, good to a factor of a few.
They are not measured at run time, so what is refused does not depend on the speed of the machine.
`python -m benchmarks.fit_exact_costs` prints predicted beside measured times, and refits them.
"""

from ._integers import flint

# Counts are capped here, far past all hope, so that no model overflows.
HOPELESS = 10**60

# A route that is this quick is taken without pricing or trying another.
QUICK_SECONDS = 5e-3

# Two n-bit integers: Python multiplies them by Karatsuba's method. FLINT changes method as they
# grow, so its exponent is empirical.
KARATSUBA_EXPONENT = 1.585
FLINT_EXPONENT = 1.33
PYTHON_PRODUCT = 3e-11
FLINT_PRODUCT = 2e-11
# Reducing a Fraction: Python's gcd per squared bit, and FLINT's with the exponent of its products.
PYTHON_GCD = 2e-12
FLINT_GCD = 6e-10
# Adding two long integers, or multiplying one by a short one, per bit.
INTEGER_BIT = 2e-11

# One term of inclusion-exclusion, apart from its long products.
SIEVE_TERM = 2e-6
ROUNDED_SIEVE_TERM = 4e-5
# One step of a recurrence in integers, likewise.
RECURRENCE_STEP = 4e-7
# One product and sum in mpmath, at up to a few hundred digits.
ROUNDED_STEP = 5e-6
# Adding one Fraction to a long sum: fixed, and per bit of the sum.
FRACTION_TERM = 5e-6
FRACTION_BIT = 2e-10
# Not a timing: the price of a bit that is kept, such that the default limit allows 2 GB.
STORED_BIT = 4e-9

# A whole table of K_i: fixed, per count, and then per bit of each count with FLINT (fixed, and per
# level of its recursion), or per pair of counts and per squared bit of a binomial without it.
TABLE_SETUP = 3e-5
TABLE_TERM = 3e-6
FLINT_SHIFT_BIT = 2e-9
FLINT_SHIFT_LEVEL_BIT = 1.3e-9
TABLE_SUBTRACTION = 4e-8
TABLE_BINOMIAL = 1e-11
TABLE_POWER = 2e-11


def capped(count: float) -> float:
    return float(min(count, HOPELESS))


def product_seconds(bits: float, *, may_use_flint: bool = False) -> float:
    """One product of two numbers of this length."""
    if may_use_flint and flint():
        return float(FLINT_PRODUCT * capped(bits) ** FLINT_EXPONENT)
    return float(PYTHON_PRODUCT * capped(bits) ** KARATSUBA_EXPONENT)


def uneven_product_seconds(long_bits: float, short_bits: float) -> float:
    """Python cuts the longer number into pieces as long as the shorter, of at least one digit."""
    short_bits = min(short_bits, long_bits) + 30
    return long_bits / short_bits * product_seconds(short_bits)


def reduction_seconds(bits: float) -> float:
    """Bringing a fraction of this length to lowest terms with `fraction`."""
    if flint():
        return float(FLINT_GCD * capped(bits) ** FLINT_EXPONENT)
    return PYTHON_GCD * capped(bits) ** 2


def fraction_sum_seconds(terms: float, bits: float) -> float:
    """Adding short Fractions to a sum that grows to this length."""
    return terms * (FRACTION_TERM + FRACTION_BIT * bits)
