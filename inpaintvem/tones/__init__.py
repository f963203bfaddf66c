"""A scan to black and white, a repair back into its tones, and whitening and straightening."""

METHODS = ("auto", "sauvola", "otsu", "fixed")  # of binarisation
