"""Images, masks and projects, in and out."""

METHODS = ("auto", "sauvola", "otsu", "fixed")  # of binarisation
