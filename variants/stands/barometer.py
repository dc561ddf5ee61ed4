"""The laboratory's barometer, and the units that pressure is read in."""

from variants.stands.instruments import Instrument
from variants.stands.session import StandSession

MM_HG = 133.322387415  # Pa
KGF_CM2 = 98066.5  # Pa
BAROMETER = Instrument(offset=0.5, scatter=0.2, resolution=1)


def read_barometer(session: StandSession) -> tuple[float, float]:
    """The reading in mm Hg, and the true pressure in Pa."""
    mm_hg = session.setting("barometer", session.between(727, 773))
    return session.read("barometer", session.mount(BAROMETER), mm_hg), mm_hg * MM_HG
