"""`simsure include`."""


def include() -> None:
    """Print the folder that holds simsure.hpp, for building a C++ model yourself."""
    from simsure_bridges.cpp.compiler import INCLUDE

    print(INCLUDE)
