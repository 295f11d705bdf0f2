"""Mend spikes, clipping, bias, swell and hum in raw traces, each only where it is found.

Run it before anything that interpolates between traces, or they spread. A clean gather comes through
unchanged. The header's spikes and clipped are the samples that were mended in the first gather, and swell
its traces that lost a bias, swell or hum. The totals are told on standard error.
"""

import sys

import numpy as np

import seafloor as sf
from seafloor.cli import Dimension, Header, Output, Stdin, Stdout, each_gather, program, write_all


@program
def main(
    raw: Stdin,
    out: Stdout,
    spikes: bool = True,  # mend spikes of one to three samples
    clipping: bool = True,  # restore samples at full scale
    swell: bool = True,  # remove a constant, and noise below 5 Hz that stands apart from the signal
    hum: bool = True,  # remove steady tones at 50 or 60 Hz and their harmonics
    est: Output | None = None,  # the three counts of each gather
) -> None:
    if est:
        est.header = Header.of(Dimension.count(3, "Spikes, clipped and swell"), *raw.header.dimensions(3))
    totals = np.zeros(3, int)
    options = {"spikes": spikes, "clipping": clipping, "swell": swell, "hum": hum}
    for found in each_gather(sf.clean, [raw], rank=2, time=raw.time, **options):
        counts = {"spikes": found.spikes, "clipped": found.clipped, "swell": found.swell}
        out.header = out.header or raw.header.put(**counts)
        totals += list(counts.values())
        write_all([out, est], [found.data, np.array(list(counts.values()))], raw)
    if totals.any():
        told = "sfobsclean: mended {} samples of spikes, {} of clipping, and hum or slow noise of {} traces"
        print(told.format(*totals), file=sys.stderr)
