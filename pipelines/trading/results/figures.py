"""The parts that the results for a position and for a book share. Money is in rupees."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Stress:
    """The profit if spot moves by a share of itself, and every vol by an amount."""

    spot_shocks: tuple[float, ...]
    vol_shocks: tuple[float, ...]
    pnl: list[list[float]]  # a row for each vol shock

    def by_spot_shock(self) -> list[tuple[float, tuple[float, ...]]]:
        """Each spot shock, with its profit under every vol shock."""
        columns = zip(*self.pnl, strict=True)
        return list(zip(self.spot_shocks, columns, strict=True))


@dataclass(frozen=True)
class Charges:
    """Brokerage, taxes and fees."""

    brokerage: float
    stt: float
    exchange: float
    sebi: float
    stamp: float
    gst: float
    total: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "total", self.brokerage + self.stt + self.exchange + self.sebi + self.stamp + self.gst)


@dataclass(frozen=True)
class Margin:
    """What the clearing house would block through the next session. An estimate."""

    span: float
    exposure: float
    hedge_benefit: float  # how much more the legs would need, each by itself
    total: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "total", self.span + self.exposure)


@dataclass(frozen=True)
class OpeningCosts:
    """Estimates, since end-of-day files have no bids or offers."""

    commission: float  # all the charges
    spread: float
    impact: float
    slippage: float
    total: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "total", self.commission + self.spread + self.impact + self.slippage)
