from .core.errors import InputError as InputError
from .core.errors import InputWarning as InputWarning
from .core.grid import Axis as Axis
from .core.grid import Grid as Grid
from .core.grid import Water as Water
from .core.misfit import misfit_db as misfit_db
from .core.threads import limit_threads as limit_threads
from .core.wavelet import BandPass as BandPass
from .core.wavelet import Ricker as Ricker
from .core.wavelet import Signature as Signature
from .methods.decon import Division as Division
from .methods.decon import NearField as NearField
from .methods.decon import OwnBand as OwnBand
from .methods.decon import dgd as dgd
from .methods.decon import surface_multiples as surface_multiples
from .methods.decon import udd as udd
from .methods.decon import ugd as ugd
from .methods.lagsearch import Search as Search
from .methods.moveout import water_moveout as water_moveout
from .methods.reverberation import Reverberation as Reverberation
from .methods.reverberation import water_bottom_decon as water_bottom_decon
from .methods.separation import updown as updown
from .modelling.earth import Layer as Layer
from .modelling.layered import layered_record as layered_record

__version__: str
__all__: list[str]
