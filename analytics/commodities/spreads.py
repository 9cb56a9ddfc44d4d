"""The margins of a refinery and a power station. Any price may be negative."""

from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats
from analytics.toolkit.elementwise import numbers, only_where, quietly


@quietly
def crack_spread(
    crude: ArrayLike,
    gasoline: ArrayLike,
    distillate: ArrayLike,
    *,
    gasoline_barrels: ArrayLike = 2.0,
    distillate_barrels: ArrayLike = 1.0,
) -> Floats:
    """The margin on one barrel of crude, 3:2:1 by default. All prices are a barrel: multiply one a US gallon by 42."""
    crude, gasoline, distillate, gasoline_barrels, distillate_barrels = numbers(
        crude, gasoline, distillate, gasoline_barrels, distillate_barrels
    )
    products = (gasoline_barrels * gasoline + distillate_barrels * distillate) / (gasoline_barrels + distillate_barrels)
    return only_where(products - crude, gasoline_barrels >= 0, distillate_barrels >= 0)


def generation_spread(
    power: ArrayLike, fuel: ArrayLike, heat_rate: ArrayLike, *, carbon: ArrayLike = 0.0, emission_rate: ArrayLike = 0.0
) -> Floats:
    """The margin on one MWh: the spark spread for gas, the dark for coal, and with a carbon price the clean one.

    `heat_rate` is the fuel burnt for a MWh, in the unit that `fuel` prices, such as 7 MMBtu; for fuel priced by the MWh
    it is 1 / efficiency. `emission_rate` is in tonnes for a MWh of power.
    """
    power, fuel, heat_rate, carbon, emission_rate = numbers(power, fuel, heat_rate, carbon, emission_rate)
    return only_where(power - heat_rate * fuel - emission_rate * carbon, heat_rate >= 0, emission_rate >= 0)
