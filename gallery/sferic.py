"""A lightning sferic at night: the guide's response at many frequencies, summed into a pulse."""

import numpy as np
from matplotlib.figure import Figure

import trimpi

DISTANCE_KM, STEP_KHZ = 1500, 0.05
frequency_khz = np.arange(1, 30, STEP_KHZ)
night = {
    "transmitter": {"frequency_khz": frequency_khz},
    "receiver": {"distance_km": DISTANCE_KM},
    "ionosphere": {"hprime_km": 85, "beta_per_km": 0.6},
    "ground": {"conductivity_s_per_m": 4, "permittivity": 81},
    "magnetic_field": {"strength_ut": 50, "dip_deg": 65, "azimuth_deg": 90},
}
field = trimpi.field(night, DISTANCE_KM)

# The field is that of equal power at each frequency, and its phase is 135° short, as in LWPC. An
# equal current radiates in proportion to the frequency. This one rises in 5 µs and falls in 40.
guide = field.complex_field[:, 0] * np.exp(1j * np.radians(135)) * frequency_khz
s = 2j * np.pi * frequency_khz
spectrum = guide / ((s + 1 / 0.040) * (s + 1 / 0.005))
spectrum *= np.sin(np.pi / 2 * np.minimum((30 - frequency_khz) / 10, 1)) ** 2

time_ms = np.linspace(-0.2, 2.5, 1500)
pulse = (np.exp(np.outer(time_ms, s)) @ spectrum).real

figure = Figure(figsize=(9.5, 3.6), layout="constrained")
against_time, against_frequency = figure.subplots(1, 2)
against_time.plot(time_ms, pulse / abs(pulse).max(), linewidth=0.8)
against_time.set(xlabel="Time after the speed of light (ms)", ylabel="Ez, over its peak")
against_frequency.plot(frequency_khz, 20 * np.log10(abs(spectrum) / abs(spectrum).max()))
against_frequency.set(xlabel="Frequency (kHz)", ylabel="Spectrum (dB)", ylim=(-50, 3))
figure.suptitle(f"A sferic after {DISTANCE_KM:,} km over sea at night, 1 to 30 kHz")
figure.savefig("sferic.png", dpi=150)
