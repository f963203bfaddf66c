from inpaintvem.pipeline.runs import relay  # noqa: F401
