"""The flows. Each line is a file of `survey/stages`, and each gather meets them in this order."""

FLOWS = {
    "nodes": (
        "known",
        "locate",
        "read",
        "place",
        "rogues",
        "grid",
        "calibrate",
        "mend",
        "rotate",
        "separate",
        "listen",
        "pause",
        "structure",
        "predict",
        "unlayered",
        "subtract",
        "seafile",
        "picture",
        "deconvolve",
        "image",
        "map",
    ),
    "one sensor": ("known", "locate", "alone", "map"),
    "streamer": ("across", "towed", "sections"),
}
