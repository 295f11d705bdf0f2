"""The flows. Each line is a file of `survey/stages`, and each gather meets them in this order."""

FLOWS = {
    "nodes": (
        "known",
        "locate",
        "read",
        "clean",
        "place",
        "rogues",
        "lean",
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
        "radial",
        "image",
        "map",
    ),
    "one sensor": ("known", "locate", "alone", "map"),
    "streamer": ("blocks", "across", "towed", "sections"),
}
