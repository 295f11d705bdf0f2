"""Kirchhoff depth migration of node gathers, ordinary and mirror, in 2D and 3D.

Each node's image is its shots' field carried down, over the node's own. That makes a reflector a
zero-phase wavelet whose peak is its coefficient, however many nodes light it.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from seafloor.core.errors import require, require_not_negative
from seafloor.core.frame import Frame
from seafloor.core.geometry import Gather, Geometry, is_line, on_the_floor
from seafloor.core.grid import WATER, Array
from seafloor.core.limits import require_memory
from seafloor.core.model import Model
from seafloor.methods.conditioning.spreading import as_from_a_line
from seafloor.methods.imaging.acquisition import Acquisition
from seafloor.methods.imaging.nodeimage import NodeImager

LEAST_LIGHT = 0.5  # of one node's: the image is not raised where there is less
BYTES_PER_POINT = 32  # of the image: the model, two sums and a node's rays
WIDEST_TURN = 10.0  # degrees between a line of shots and a 2D model
ONE_NODE = 2.0  # m over which the receivers of one gather may lie


def migrate(
    gathers: Iterable[Gather],
    speed: Model,
    acquisition: Acquisition = Acquisition(),
    *,
    frame: Frame = Frame(),
    point: bool = True,
    angle: float = 55.0,
) -> Array:
    """The image on the grid of `speed`, whose axes lie in `frame`, from each node's `Gather`.

    The shots of deconvolved data lie at their node's depth. A line of shots is of `point` sources, or else
    of line sources. A node's rays count up to `angle` degrees from vertical.
    """
    migration = Migration(speed, acquisition, angle, point, frame)
    geometries = []
    for gather in gathers:
        geometries.append(on_the_floor(gather.geometry) if acquisition.is_deconvolved else gather.geometry)
        migration.add(replace(gather, geometry=geometries[-1]))
    require(geometries, "there are no gathers")
    migration.require_imageable(geometries)
    return migration.image()


def require_along_x(shots: Array, frame: Frame) -> None:
    """A line of `shots`, [shot, (easting, northing)], must run along the x of `frame`."""
    own = Frame.along(shots)
    turn = abs((own.azimuth - frame.azimuth + 90) % 180 - 90)
    require(
        turn <= WIDEST_TURN,
        f"the shots' line runs at {turn:.0f} degrees to the x axis; give azimuth={own.azimuth:.1f} and an "
        "origin= on it (azimuths count from east towards north)",
    )


class Migration:
    """`add` each node.

    `sums` holds the image, and the light that falls on a level reflector. Those of several can be added up.
    """

    def __init__(
        self, speed: Model, acquisition: Acquisition, angle: float, point: bool, frame: Frame = Frame()
    ) -> None:
        require(5 <= angle <= 85, "angle must be from 5 to 85 degrees")
        require_not_negative(t0=acquisition.t0)
        speed.require_speeds()
        require_memory(BYTES_PER_POINT * speed.values.size, "this image", "use a coarser or smaller model")
        self._speed = speed
        self._acquisition = acquisition
        self._angle = angle
        self._point = point
        self._frame = frame
        self._has_no_northing = not speed.is_3d and frame == Frame()
        self.sums = np.zeros((2, *speed.values.shape), np.float32)

    def require_imageable(self, geometries: list[Geometry]) -> None:
        """Refuse nodes that do not suit the model, or would leave the whole image dark."""
        for own in geometries:
            self._require_suitable(own.sources[:, :2])
        nodes = np.array([own.receivers[0] for own in geometries])
        volume = self._speed
        self._settle(nodes)
        x, y, depths = self._frame.points(nodes).T
        self._require_within(depths)
        beside = [
            np.maximum(np.maximum(a.o - at, at - a.last), 0) for a, at in ((volume.x, x), (volume.y, y))
        ]
        heights = volume.z.last - np.array([self._acquisition.ray_start(depth) for depth in depths])
        where = f"x from {x.min():.7g} to {x.max():.7g} m and y from {y.min():.7g} to {y.max():.7g} m"
        across = (
            f"y from {volume.y.o:.7g} to {volume.y.last:.7g} m" if volume.y.n > 1 else f"y = {volume.y.o:.7g}"
        )
        require(
            np.any(np.hypot(*beside) <= math.tan(math.radians(self._angle)) * heights),
            f"the nodes, at {where}, light none of the model, which spans {volume.x.o:.7g} to "
            f"{volume.x.last:.7g} m at {across}; check their origins and units, and azimuth= and origin=",
        )

    def _require_suitable(self, shots: Array) -> None:
        """Refuse one node's shots, [shot, (easting, northing)], if they cannot image this kind of model."""
        if len(shots) > 1 and is_line(shots):
            require(
                not self._speed.is_3d,
                "a node's shots lie on one line, which cannot give a 3D image; give a 2D model along it",
            )
            require_along_x(shots, self._frame)

    def add(self, gather: Gather) -> None:
        t0 = self._acquisition.t0
        require(t0 < gather.time.last, f"t0={t0:g} lies past the record; give it in seconds")
        if gather.is_live.sum() < 2:
            return
        gather = gather.without_dead_traces()
        self._settle(gather.geometry.receivers[:1])
        self._require_suitable(gather.geometry.sources[:, :2])
        geometry = self._frame.geometry(gather.geometry)
        require(np.ptp(geometry.receivers, axis=0).max() <= ONE_NODE, "a gather must hold one node's traces")
        self._require_within(geometry.receivers[:1, 2])
        zs = float(np.median(geometry.sources[:, 2]))
        base = self._speed.z.last
        require(zs >= 0, "the source (zs) must not lie above the sea surface")
        require(zs < base, f"the shots (zs) must lie above the model's base, {base:g} m")
        top = self._acquisition.ray_depth(zs)
        gather = replace(gather, geometry=geometry)
        image, light = self.sums.reshape(2, -1, self._speed.z.n)
        if is_line(geometry.sources[:, :2]):
            if abs(geometry.receivers[0, 1]) >= base:  # it is of another line
                return
            if self._point:
                gather = gather.with_traces(as_from_a_line(gather.traces, gather.time, WATER.vel, t0))
        self._imager.add(gather, self._acquisition, top, image, light)

    def image(self) -> Array:
        image, light = self.sums
        require(
            image.any(),
            "the image would be all zeros: the gathers are dead, or their times do not reach the model; "
            "check t0=",
        )
        return self._acquisition.sign * image / np.maximum(light, LEAST_LIGHT)

    def _settle(self, nodes: Array) -> None:
        """A 2D model whose x is easting lies along the nodes."""
        if self._has_no_northing:
            self._frame = Frame(0.0, (0.0, float(np.median(nodes[:, 1]))))
            self._has_no_northing = False

    def _require_within(self, depths: Array) -> None:
        base = self._speed.z.last
        require(
            0 <= depths.min() <= depths.max() < base,
            f"the nodes must lie between the surface and the model's base, {base:g} m; check its unit",
        )

    @cached_property
    def _imager(self) -> NodeImager:
        return NodeImager(self._speed, self._angle)
