import pytensor


def uncompiled():
    """Evaluate PyMC graphs in Python. For a short Gibbs run, compiling them takes longer than sampling."""
    return pytensor.config.change_flags(mode="FAST_COMPILE", cxx="")
