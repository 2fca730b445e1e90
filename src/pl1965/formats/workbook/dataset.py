"""Point lists in Excel workbooks."""

from ...messages import Message
from ..dataset import Dataset, NotAMap
from ..layer import Layer


class Workbook(Dataset):
    def layers(self) -> list[Layer]:
        raise NotAMap(Message("formats.unsupported", suffix=self.path.suffix.lower()))
