from .console import Console


def grid(console: Console) -> None:
    raise NotImplementedError
