"""What a file says about the sample and about how its spectrum was recorded."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Acquisition:
    """Whatever the file does not say is empty or None."""

    title: str = ""
    solvent: str = ""  # as the file spells it
    temperature_k: float | None = None
    pulse_program: str = ""
    scans: int | None = None
    relaxation_delay_s: float | None = None
    acquisition_time_s: float | None = None
    flip_angle_deg: float | None = None
    delay_s: float | None = None  # of this spectrum within a series

    def described(self) -> dict[str, str]:
        """What is known, by caption."""
        numbers = {
            "Temperature": (self.temperature_k, "{:.1f} K"),
            "Scans": (self.scans, "{}"),
            "Relaxation delay": (self.relaxation_delay_s, "{:.4g} s"),
            "Acquisition time": (self.acquisition_time_s, "{:.4g} s"),
            "Flip angle": (self.flip_angle_deg, "{:.3g}°"),
            "Series delay": (self.delay_s, "{:.6g} s"),
        }
        texts = {"Title": self.title, "Solvent": self.solvent, "Pulse program": self.pulse_program}
        texts |= {caption: form.format(x) for caption, (x, form) in numbers.items() if x is not None}
        return {caption: text for caption, text in texts.items() if text}
