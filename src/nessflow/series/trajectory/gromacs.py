"""Stream the frames of GROMACS's .xtc and .trr files."""

from collections.abc import Iterator
from pathlib import Path

from nessflow.errors import NessflowError
from nessflow.series.extras import optional
from nessflow.series.trajectory.frames import CutShortError, Frame


def gromacs_frames(path: Path, *, is_trr: bool) -> Iterator[Frame]:
    """Yield them, in nm and ps. A `Universe` would leave index files beside the user's."""
    xdr = optional("MDAnalysis.lib.formats.libmdaxdr", "A GROMACS trajectory")
    try:
        file = (xdr.TRRFile if is_trr else xdr.XTCFile)(str(path))
    except OSError as error:
        raise NessflowError(f"it cannot be read ({error}). Unpack it, or copy it again.") from error
    with file:
        try:
            for frame in file:
                x = frame.x.astype(float) if not is_trr or frame.hasx else None
                v = frame.v if is_trr and frame.hasv else None
                yield Frame(x, v, frame.box.astype(float), float(frame.time), units="gromacs")
        except OSError as error:
            raise CutShortError from error
