"""Madagascar's ways to join pictures that its own programs drew."""

import math


def joining_flow(way: str, count: int) -> str | None:
    """The flow that joins `count` Vplot files, or None if `way` is not one of rsf.proj's names."""
    half = math.ceil(count / 2)
    layouts = {
        "SideBySideAniso": f"gridnum={count},1 yscale={count}",
        "OverUnderAniso": f"gridnum=1,{count} xscale={count}",
        "SideBySideIso": f"gridnum={count},1 size=r",
        "OverUnderIso": f"gridnum=1,{count} size=r",
        "TwoRows": f"gridnum={half},2 size=r",
        "TwoColumns": f"gridnum=2,{half} size=r",
        "Overlay": "erase=o",
        "Movie": "",
    }
    return f"vppen vpstyle=n {layouts[way]} $SOURCES" if way in layouts else None
