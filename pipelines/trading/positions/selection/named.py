"""The strategies that have names."""

from typing import NamedTuple


class Named(NamedTuple):
    """`legs` has a {} for each strike that may be given after a colon, and `strikes` are the defaults.

    The strikes "above" and "below" lie equally far from the first leg's.
    """

    legs: str
    strikes: tuple[str, ...]
    is_symmetric: bool = False  # One delta or premium sets both of its first two strikes.
    is_short: bool = False  # Its name already means the credit trade, so "long" reverses it and "short" does not.


_CONDOR = "+PE{2} -PE{0} -CE{1} +CE{3}"
_IRON_FLY = Named("-CE{0} -PE{0} +PE{1} +CE{2}", ("atm", "below", "above"), is_short=True)
_CALL_RATIO = Named("+CE{0} -2CE{1}", ("atm", "above"))

NAMED = {
    "straddle": Named("+CE{0} +PE{0}", ("atm",)),
    "strangle": Named("+CE{1} +PE{0}", ("25d", "25d"), is_symmetric=True),
    "condor": Named(_CONDOR, ("25d", "25d", "10d", "10d"), is_symmetric=True),
    "iron-condor": Named(_CONDOR, ("25d", "25d", "10d", "10d"), is_symmetric=True, is_short=True),
    "iron-fly": _IRON_FLY,
    "iron-butterfly": _IRON_FLY,
    "butterfly": Named("-2CE{0} +CE{1} +CE{2}", ("atm", "below", "above")),
    "bull-call-spread": Named("+CE{0} -CE{1}", ("atm", "above")),
    "bear-call-spread": Named("-CE{0} +CE{1}", ("atm", "above")),
    "bull-put-spread": Named("-PE{0} +PE{1}", ("atm", "below")),
    "bear-put-spread": Named("+PE{0} -PE{1}", ("atm", "below")),
    "ratio-spread": _CALL_RATIO,
    "call-ratio-spread": _CALL_RATIO,
    "put-ratio-spread": Named("+PE{0} -2PE{1}", ("atm", "below")),
    "calendar": Named("-CE{0} +CE{0}/next", ("common",)),
    "diagonal": Named("-CE{0} +CE{1}/next", ("25d", "atm")),
    "covered-call": Named("+EQ -CE{0}", ("best",)),
    "collar": Named("+EQ +PE{0} -CE{1}", ("25d", "25d"), is_symmetric=True),
}
