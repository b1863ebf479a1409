"""One door to every method."""


def estimate() -> None:
    raise NotImplementedError
