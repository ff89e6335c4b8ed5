"""The columns of a stored table. Files in this layout must open in every later release."""

FORMAT_NAME = "equiexact-table"
FORMAT_VERSION = 1

# A stored table of any other law names it. This one was the first, and goes without.
DEFAULT_LAW = "occupancy"
PARAMETERS = {
    "occupancy": ("i", "M", "N"),
    "distinct": ("M", "N"),
    "collisions": ("M", "N"),
    "max_count": ("M", "N"),
    "min_count": ("M", "N"),
    "waiting_time": ("S", "N", "times"),
    "chi2": ("M", "N"),
    "conditional_chi2": ("M", "S"),
}
CHI2_LAWS = ("chi2", "conditional_chi2")
FORMS = ("pmf", "cdf", "sf")
QUANTITIES = (*FORMS, "critical")

PROBABILITY_COLUMNS = frozenset({*FORMS, "p_lower", "p_upper"})
# The cells of one side are all empty where no value is extreme enough.
SIDES = (
    ("lower", "p_lower", "chi2_lower", "pairs_lower"),
    ("upper", "p_upper", "chi2_upper", "pairs_upper"),
)


def least_value(law: str, parameter: str) -> int:
    return int(parameter in ("N", "times") or law in CHI2_LAWS)


def columns_of(law: str, quantity: str) -> tuple[str, ...]:
    if quantity != "critical":
        return (*PARAMETERS[law], "k", quantity)
    if law in CHI2_LAWS:
        sides = ("chi2_lower", "p_lower", "chi2_upper", "p_upper", "pairs_lower", "pairs_upper")
        return (*PARAMETERS[law], "alpha", *sides)
    return (*PARAMETERS[law], "alpha", "lower", "p_lower", "upper", "p_upper")
