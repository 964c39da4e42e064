from . import plasma as plasma
from . import waveguide as waveguide
from .errors import Note, ScenarioError, SolverError, ValidityWarning
from .formats.loading import examples, load
from .inversion.event_fit import EventFitResult, EventSolution
from .inversion.fit_event import fit_event
from .inversion.fit_ionosphere import IonosphereFitResult, fit_ionosphere
from .inversion.locate import Locator, locate
from .inversion.location import Candidate, LocateResult
from .medium.patches.field import PatchField
from .recordings.channel import Channel
from .recordings.cleaning import Cleaning
from .report import plot, save
from .scenario.medium import Ground, Ionosphere, MagneticField, Segment, Step
from .scenario.observation import Observation
from .scenario.schema import (
    Area,
    Chemistry,
    Density,
    Events,
    Field,
    FineStructure,
    Heating,
    Model,
    Patch,
    Pattern,
    Precipitation,
    Receiver,
    Scenario,
    Sprite,
    Sweep,
    Transmitter,
)
from .scenario.stations import Station, stations
from .studies.area import AreaResult, area
from .studies.coupling import CouplingResult, ModeCoupling, coupling
from .studies.coverage import CoverageResult, coverage
from .studies.derivatives import DerivativesResult, derivatives
from .studies.detect import DetectResult, detect
from .studies.events import EventsResult, events
from .studies.field import FieldResult, field
from .studies.fields import FieldsResult, fields
from .studies.modes import ModesResult, modes
from .studies.pattern import PatternResult, pattern
from .studies.read_recording import RecordingResult, read_recording
from .studies.result import Result
from .studies.run import RunResult, Simulator, run
from .studies.segments import SegmentsResult, segments
from .studies.sensitivity_map import MapResult, sensitivity_map
from .studies.series import SeriesResult, series
from .studies.signature import SignatureResult, signature
from .version import __version__

__all__ = [
    "Area",
    "AreaResult",
    "Candidate",
    "Channel",
    "Chemistry",
    "Cleaning",
    "CouplingResult",
    "CoverageResult",
    "Density",
    "DerivativesResult",
    "DetectResult",
    "EventFitResult",
    "EventSolution",
    "Events",
    "EventsResult",
    "Field",
    "FieldResult",
    "FieldsResult",
    "FineStructure",
    "Ground",
    "Heating",
    "Ionosphere",
    "IonosphereFitResult",
    "LocateResult",
    "Locator",
    "MagneticField",
    "MapResult",
    "ModeCoupling",
    "Model",
    "ModesResult",
    "Note",
    "Observation",
    "Patch",
    "PatchField",
    "Pattern",
    "PatternResult",
    "Precipitation",
    "Receiver",
    "RecordingResult",
    "Result",
    "RunResult",
    "Scenario",
    "ScenarioError",
    "Segment",
    "SegmentsResult",
    "SeriesResult",
    "SignatureResult",
    "Simulator",
    "SolverError",
    "Sprite",
    "Station",
    "Step",
    "Sweep",
    "Transmitter",
    "ValidityWarning",
    "__version__",
    "area",
    "coupling",
    "coverage",
    "derivatives",
    "detect",
    "events",
    "examples",
    "field",
    "fields",
    "fit_event",
    "fit_ionosphere",
    "load",
    "locate",
    "modes",
    "pattern",
    "plot",
    "read_recording",
    "run",
    "save",
    "segments",
    "sensitivity_map",
    "series",
    "signature",
    "stations",
]
