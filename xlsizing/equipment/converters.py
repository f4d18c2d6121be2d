"""The chargers and inverters on a battery's DC bus."""

from xlsizing.equipment.pricing import RepairedRow
from xlsizing.inputs import declare


class Charger(RepairedRow):
    """A charge controller between PV modules and the bus."""

    power_w: float = declare("Rated power", unit="W", help="The PV power that one charger takes.", gt=0)
    voltage_v: float = declare("Voltage", unit="V", help="Must equal an inverter's DC voltage.", gt=0)
    efficiency: float = declare("Efficiency", unit="%", help="From modules to bus.", gt=0, le=1)
    mppt: bool = declare("MPPT", True, help="Whether it tracks the modules' maximum power point.")


class BatteryInverter(RepairedRow):
    """An inverter that runs from a battery bus."""

    power_w: float = declare("Rated power", unit="W", help="Continuous AC output.", gt=0)
    voltage_v: float = declare("DC voltage", unit="V", help="Sets the voltage of the bus.", gt=0)
    efficiency: float = declare("Efficiency", unit="%", help="Between DC and AC.", gt=0, le=1)
