"""A frame that is being measured, with everything that a metric may need to know about it."""

from dataclasses import dataclass
from functools import cached_property

from processing.frames import Format, Frame, Plane
from processing.metrics import artifacts, siti
from processing.metrics.differences import Differences, differences, psnr
from processing.metrics.ssim import ssim

Values = dict[str, float | None]  # None where a metric is not defined, as TI is for a first frame


@dataclass(frozen=True, eq=False)
class MeasuredFrame:
    """Work that several metrics share is done once, when the first of them asks for it."""

    stored_luma: Plane  # SI and TI describe the clip as it is stored, whatever the reference's format is
    stored_format: Format
    planes: Frame
    format: Format  # of `planes` and `reference`
    reference: Frame = ()  # empty if the clip is measured alone
    previous: "MeasuredFrame | None" = None

    @cached_property
    def complexity(self) -> Values:
        before = self.previous.stored_luma if self.previous else None
        return complexity(self.stored_luma, before, self.stored_format)

    @cached_property
    def differences(self) -> list[Differences]:
        """The differences from the reference, for each plane."""
        return [
            differences(*pair, self.format.depth) for pair in zip(self.planes, self.reference, strict=True)
        ]

    def psnr(self, plane: int) -> float | None:
        return psnr(self.differences[plane].mse, self.format.peak) if plane < len(self.planes) else None

    def ssim(self) -> float:
        return ssim(self.planes[0], self.reference[0], self.format.peak)

    def blocking(self) -> float:
        return artifacts.blocking(self.planes[0], self.format.depth, self._reference_luma)

    def ringing(self) -> float:
        return artifacts.ringing(self.planes[0], self.format.depth, self._reference_luma)

    def flicker(self) -> float | None:
        if self.previous is None:
            return None
        references = self._reference_luma, self.previous._reference_luma
        return artifacts.flicker(self.planes[0], self.previous.planes[0], self.format.depth, *references)

    @property
    def _reference_luma(self) -> Plane | None:
        return self.reference[0] if self.reference else None


def complexity(luma: Plane, previous: Plane | None, format: Format) -> Values:
    values: Values = {}
    for form, scale in ("", siti.perceptual_scale(format)), ("_2008", siti.stored_scale(format)):
        values[f"si{form}"] = siti.spatial_information(luma, scale)
        values[f"ti{form}"] = None if previous is None else siti.temporal_information(luma, previous, scale)
    return values
