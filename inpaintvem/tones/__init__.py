"""A scan to black and white (`binarise`), and a repair back into the scan's tones (`blend`)."""

METHODS = ("auto", "sauvola", "otsu", "fixed")  # of binarisation
