from jaxant.antenna.antenna import Antenna
from jaxant.antenna.feed import Feed
from jaxant.antenna.modulation import Modulation
from jaxant.radiation.far_field import FarField
