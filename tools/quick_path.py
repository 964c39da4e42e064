"""A path's amplitude under thousands of ionospheres at once, for `calibrate_solar.py`.

Each step of the path takes the modes at the nearest node of a lattice in h' and β, with their sines
corrected to first order. The fields are held in one small basis that all the nodes share.
"""

import numpy as np

import trimpi
from trimpi.constants import GROUND_INDEX, Complexes, Reals
from trimpi.quadrature import subdivided
from trimpi.scenario.medium import Ground, Ionosphere, MagneticField
from trimpi.stepwise import value_at
from trimpi.waveguide.conversion import CrossSection, Window, divided, overlap_heights
from trimpi.waveguide.derivatives import Column
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.propagation import Propagation
from trimpi.waveguide.segmentation import Stretch

#: At 20 kHz. The lattice is finer in proportion at higher frequencies.
HPRIME_STEP_KM, LOG_BETA_STEP = 1.0, 0.15
LONGEST_STEP_KM = 100.0
LEAST_BETA_PER_KM = 0.18
BASIS_SIZE = 64

Below = tuple[Ground, MagneticField]


class QuickPath:
    """One path. Its nodes are solved when they are first needed."""

    def __init__(self, scenario: dict) -> None:
        propagation = Propagation(trimpi.load(scenario))
        length_km = propagation.route.length_km
        self.link = propagation.link(propagation.frequencies_khz[0], length_km)
        under = propagation.segmenter.below(self.link.route.circle, 0, length_km)
        transect, ground, field = under.transect, under.grounds, under.fields(None, 1)
        cuts = np.unique([start for start, _ in ground + field] + [length_km])
        edges = subdivided(cuts, LONGEST_STEP_KM)
        middles, self.lengths_km = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        self.places = transect.circle.place(middles)
        self.dip_deg = np.interp(middles, transect.distance_km, transect.dip_deg)
        self.below = [(value_at(ground, x), value_at(field, x)) for x in middles]
        self._steps = np.array([HPRIME_STEP_KM, LOG_BETA_STEP]) * 20 / self.link.frequency_khz
        self._nodes: dict[tuple[Below, int], _Node] = {}

        samples = [
            self._modes(below, hprime_km, beta_per_km)
            for below in self.below[:: len(self.below) // 5]
            for hprime_km, beta_per_km in ((70, 0.4), (78, 0.25), (82, 0.4), (86, 0.7), (90, 0.3))
        ]
        self._rule = overlap_heights([Window.of(modes) for modes in samples], 1)
        fields = np.hstack([self._section(modes).direct for modes in samples])
        self._basis = np.linalg.svd(fields, full_matrices=False)[0][:, :BASIS_SIZE]

    def amplitude_db(self, hprime_km: Reals, beta_per_km: Reals) -> Reals:
        """Apart from a constant, for ionospheres that are given as (case, step)."""
        wanted = np.stack([hprime_km, np.log(beta_per_km / LEAST_BETA_PER_KM)], axis=-1)
        nearest = np.rint(wanted / self._steps).astype(int)
        offsets, keys = wanted - nearest * self._steps, nearest @ [100, 1]
        fields, signal = np.zeros((len(keys), BASIS_SIZE), complex), np.zeros(len(keys), complex)
        for step, (below, length_km) in enumerate(zip(self.below, self.lengths_km, strict=True)):
            for key in np.unique(keys[:, step]).tolist():
                node, cases = self._node(below, key), np.flatnonzero(keys[:, step] == key)
                kappa = node.kappa + offsets[cases, step] @ node.slopes
                amplitudes = fields[cases] @ node.analysis if step else node.sent
                amplitudes = amplitudes * np.exp(-1j * length_km * kappa)
                fields[cases], signal[cases] = amplitudes @ node.synthesis, amplitudes @ node.seen
        return 20 * np.log10(abs(signal))

    def _node(self, below: Below, key: int) -> "_Node":
        if (below, key) not in self._nodes:
            hprime_km, log_ratio = self._steps * divmod(key, 100)
            profile = hprime_km, LEAST_BETA_PER_KM * np.exp(log_ratio)
            section = self._section(self._modes(below, *profile))
            self._nodes[below, key] = _Node(self, section, self._basis, *profile)
        return self._nodes[below, key]

    def _modes(self, below: Below, hprime_km: float, beta_per_km: float) -> Modes:
        above = Ionosphere(hprime_km=hprime_km, beta_per_km=beta_per_km)
        return self.link.truncation.modes_of(self.link.guide(Stretch(0, above, *below)))

    def _section(self, modes: Modes) -> CrossSection:
        return CrossSection.of(modes, Window.of(modes), *self._rule)


class _Node:
    def __init__(
        self,
        path: QuickPath,
        section: CrossSection,
        basis: Complexes,
        hprime_km: float,
        beta_per_km: float,
    ) -> None:
        modes, link = section.modes, path.link
        synthesis, tests = basis.conj().T @ section.direct, section.tests.T @ basis
        self.synthesis, self.analysis = synthesis.T, divided(tests, tests @ synthesis).T
        self.sent = np.sqrt(modes.s) * link.source.gains(modes, adjoint=True)[0]
        self.seen = link.receiver.gains(modes, adjoint=False)[0]
        column, unit = Column(modes), np.eye(len(modes), dtype=complex)
        overlaps = column.overlaps(unit[:, None] * unit[:, :, None])
        shapes = column.wait_shapes(hprime_km, beta_per_km) * [[1], [beta_per_km]]
        self.kappa = modes.wavenumber_per_km
        self.slopes = -link.wavenumber_per_km / GROUND_INDEX * shapes @ overlaps.T
