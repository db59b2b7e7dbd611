"""Weather services and makers of stations, a file for each."""

from tishina.formats.logs.weather.services.campbell import CAMPBELL
from tishina.formats.logs.weather.services.davis import DAVIS
from tishina.formats.logs.weather.services.ecowitt import ECOWITT
from tishina.formats.logs.weather.services.iowa_mesonet import IOWA_MESONET
from tishina.formats.logs.weather.services.meteostat import METEOSTAT
from tishina.formats.logs.weather.services.noaa import NOAA_LCD
from tishina.formats.logs.weather.services.open_meteo import LIKE_OPEN_METEO, OPEN_METEO
from tishina.formats.logs.weather.services.rp5 import RP5_AIRPORT, RP5_STATION
from tishina.formats.logs.weather.services.weewx import WEEWX
from tishina.formats.logs.weather.services.wunderground import WUNDERGROUND

SERVICES = (
    CAMPBELL,
    RP5_STATION,
    RP5_AIRPORT,
    OPEN_METEO,
    DAVIS,
    ECOWITT,
    IOWA_MESONET,
    NOAA_LCD,
    METEOSTAT,
    WEEWX,
    WUNDERGROUND,
    LIKE_OPEN_METEO,
)
