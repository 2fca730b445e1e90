"""SWDE, the cadastre's exchange format of 2001."""

from ...messages import Message
from ..dataset import Dataset, NotAMap
from ..layer import Layer


class Swde(Dataset):
    def layers(self) -> list[Layer]:
        raise NotAMap(Message("formats.unsupported", suffix=self.path.suffix.lower()))
