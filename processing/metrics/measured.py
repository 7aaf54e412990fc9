"""A frame that is being measured, with everything that a metric may need to know about it."""

from dataclasses import dataclass
from functools import cached_property

from processing.frames import Format, Frame, Plane
from processing.metrics import siti
from processing.metrics.artifacts import Artifacts, artifacts
from processing.metrics.catalogue import Values
from processing.metrics.differences import Differences, differences, psnr, squared_error
from processing.metrics.ssim import ssim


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
    def differences(self) -> Differences:
        """The differences of luma from the reference."""
        return differences(self.planes[0], self.reference[0], self.format.depth)

    def psnr(self, plane: int) -> float | None:
        if plane >= len(self.planes):
            return None
        mse = squared_error(self.planes[plane], self.reference[plane]) if plane else self.differences.mse
        return psnr(mse, self.format.peak)

    def ssim(self) -> float:
        return ssim(self.planes[0], self.reference[0], self.format.peak)

    @cached_property
    def artifacts(self) -> Artifacts:
        before = (self.previous.planes[0], self.previous._reference_luma) if self.previous else ()
        return artifacts(self.planes[0], self.format.depth, self._reference_luma, *before)

    @property
    def _reference_luma(self) -> Plane | None:
        return self.reference[0] if self.reference else None


def complexity(luma: Plane, previous: Plane | None, format: Format) -> Values:
    """Return SI and TI in the current form and in that of 2008."""
    si, ti = siti.information(luma, previous, siti.perceptual_scale(format))
    old = (each and each * siti.stored_unit(format) for each in siti.information(luma, previous, None))
    return {"si": si, "ti": ti, **dict(zip(("si_2008", "ti_2008"), old, strict=True))}
