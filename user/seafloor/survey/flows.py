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
        "rotate",
        "separate",
        "listen",
        "predict",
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
