"""From the pieces that files hold to whole channels."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from trimpi.recordings.channel import LONGEST_GAP, LOOPS_DEG, Channel, arrays_of, identity, joined


def assembled(pieces: Iterable[Channel]) -> list[Channel]:
    """One channel for each signal and antenna, and for each spell that has no long gap."""
    signals: dict[object, list[Channel]] = defaultdict(list)
    for piece in pieces:
        if len(piece.amplitude_db):
            signals[identity(piece)].append(piece)
    channels = [
        channel for own in signals.values() for spell in spells(own) for channel in _once(spell)
    ]
    return [_at_right_angles(channel, channels) for channel in channels]


def spells(pieces: Iterable[Channel]) -> Iterator[list[Channel]]:
    """One or more channels in order of time, parted wherever all of them have a long gap."""
    first, *others = sorted(pieces, key=lambda piece: piece.start)
    spell, stop = [first], first.stop
    for piece in others:
        if piece.start - stop > LONGEST_GAP:
            yield spell
            spell = []
        spell, stop = [*spell, piece], max(stop, piece.stop)
    yield spell


def _once(pieces: list[Channel]) -> list[Channel]:
    """One signal may be saved at several rates. A slower one is kept only where it adds time.

    If the faster covers only a part of the slower, the slower is kept whole in its place.
    """
    rates: dict[float, list[Channel]] = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.step_s):
        usual = next((step for step in rates if piece.step_s < 1.000001 * step), piece.step_s)
        rates[usual].append(piece)
    if len(rates) == 1:
        return [joined(pieces)]
    lengths = {step: sum(len(p.amplitude_db) * step for p in own) for step, own in rates.items()}
    longest = max(lengths.values())
    kept: list[Channel] = []
    covered: list[Channel] = []
    for step in sorted(rates, key=lambda step: (lengths[step] < 0.99 * longest, step)):
        if rest := _outside(joined(rates[step]), covered):
            kept.append(rest)
        covered += rates[step]
    return sorted(kept, key=lambda channel: channel.start)


def _outside(channel: Channel, others: list[Channel]) -> Channel | None:
    """Its samples at times that no other covers, if those are more than a ragged end."""
    if not others:
        return channel
    is_own = np.isfinite(channel.amplitude_db if channel.volts is None else channel.volts)
    for other in others:
        ends = ((time - channel.start).total_seconds() for time in (other.start, other.stop))
        is_own[slice(*(max(round(end / channel.step_s), 0) for end in ends))] = False
    if is_own.sum() < 2 or (is_own.mean() < 0.01 and is_own.sum() * channel.step_s < 60):
        return None
    first, last = np.flatnonzero(is_own)[[0, -1]].tolist()
    arrays: dict[str, Any] = {
        name: np.where(is_own, values, np.nan)[first : last + 1]
        for name, values in arrays_of(channel).items()
    }
    return replace(
        channel, start=channel.start + timedelta(seconds=first * channel.step_s), **arrays
    )


def _at_right_angles(channel: Channel, channels: list[Channel]) -> Channel:
    """Where one azimuth was given for a pair of loops, it is that of the north-south one."""
    north, east = LOOPS_DEG
    if channel.antenna != east or channel.loop_azimuth_deg is None:
        return channel
    pairs = (
        each for each in channels if (each.antenna, each.receiver) == (north, channel.receiver)
    )
    if any(each.loop_azimuth_deg == channel.loop_azimuth_deg for each in pairs):
        return replace(channel, loop_azimuth_deg=(channel.loop_azimuth_deg + 90) % 360)
    return channel
