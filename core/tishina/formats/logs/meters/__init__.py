"""One file for each maker of sound level meters. docs/logs.md says what each was tried on."""

from tishina.formats.logs.meters.bruel_kjaer import BRUEL_KJAER
from tishina.formats.logs.meters.convergence import CONVERGENCE
from tishina.formats.logs.meters.larson_davis import LARSON_DAVIS
from tishina.formats.logs.meters.norsonic import NORSONIC
from tishina.formats.logs.meters.nti_xl2 import XL2
from tishina.formats.logs.meters.svantek import SVANTEK

METERS = (XL2, BRUEL_KJAER, LARSON_DAVIS, SVANTEK, NORSONIC, CONVERGENCE)
