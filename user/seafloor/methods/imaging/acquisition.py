"""What the gathers that are to be imaged hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Acquisition:
    """What the gathers are.

    `t0` is the wavelet's delay. With `mirror` the data
    are receiver ghosts, imaged from the nodes' mirror images.
    `deconvolved` data lack the source's 1 / (2 i omega q). `ghost` says that the source ghost is in them.
    `unified` data are R Z, from a deconvolution with `unify`: a ghost's path, with its sign put right.
    `reversed_polarity` says that a rise in pressure was recorded as a negative number.
    `raised` data are unified ones made from U / D. That delay is on the shots' side, and so they are
    imaged from the nodes themselves and from the mirror images of shots on the floor, which holds under dip.
    """

    t0: float = 0.0
    mirror: bool = False
    deconvolved: bool = False
    ghost: bool = False
    unified: bool = False
    reversed_polarity: bool = False
    raised: bool = False

    @property
    def is_mirrored(self) -> bool:
        return self.mirror or (self.unified and not self.raised)

    @property
    def is_deconvolved(self) -> bool:
        return self.deconvolved or self.unified

    @property
    def sign(self) -> int:
        """What gives each reflector its own sign. A ratio of two fields has no polarity of its own."""
        surface = -1 if self.mirror and not self.unified else 1
        polarity = -1 if self.reversed_polarity and not self.is_deconvolved else 1
        return surface * polarity

    def ray_depth(self, zs: float) -> float:
        """Where the rays of shots at `zs` start. A source and its ghost are a dipole at the surface."""
        if self.raised:
            return -zs
        return 0.0 if self.ghost else zs

    def ray_start(self, depth: float) -> float:
        """Where the rays of a node at that `depth` start: at the node, or at its mirror image."""
        return -depth if self.is_mirrored else depth
