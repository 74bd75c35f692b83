"""Random numbers on lanes. Each run has a 64-bit key, and each of its days a stream of its own."""

from flatcurve.models.kernels.compiler import inlined
from flatcurve.models.kernels.lanes import Lanes, from_bits, single, to_float

_GOLDEN = 0x9E3779B97F4A7C15 - 2**64  # as a signed number
_ONE_BITS = 0x3FF0000000000000


@inlined
def _mix32(word: Lanes) -> Lanes:
    """MurmurHash3's finaliser, a bijection."""
    word = (word ^ (word >> 16)) * 0x85EBCA6B
    word = (word ^ (word >> 13)) * 0xC2B2AE35
    return word ^ (word >> 16)


@inlined
def narrow_stream(key_low: Lanes, key_high: Lanes, day: int) -> tuple[Lanes, ...]:
    """Idle lanes go on drawing, so each day starts afresh: no run depends on its neighbours."""
    a = _mix32(key_low + (day + 1) * 0x9E3779B9)
    b = _mix32(key_high ^ a)
    c = _mix32(b + key_low + 0x7F4A7C15)
    return _mix32(a + c), b, c, _mix32(c ^ key_high) | 1


@inlined
def next_uniform(stream: tuple[Lanes, ...]) -> tuple[Lanes, tuple[Lanes, ...]]:
    """One step of xoshiro128+ (Blackman and Vigna), strictly between 0 and 1."""
    a, b, c, d = stream
    value = to_float(((a + d) >> 8) | 1) * 2.0**-24
    c, d = c ^ a, d ^ b
    return value, (a ^ d, b ^ c, c ^ (b << 9), (d << 11) | (d >> 21))


@inlined
def word_at(stream: Lanes, place: int) -> Lanes:
    """SplitMix64 (Steele, Lea and Flood), read at any place. A word can be a stream in turn."""
    word = stream + (place + 1) * _GOLDEN
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9
    word = (word ^ (word >> 27)) * 0x94D049BB133111EB
    return word ^ (word >> 31)


@inlined
def uniform_at(stream: Lanes, place: int) -> Lanes:
    """Strictly between 0 and 1."""
    return from_bits((word_at(stream, place) >> 12) | (_ONE_BITS | 1)) - 1.0


@inlined
def single_uniform_at(stream: Lanes, place: int) -> Lanes:
    """In single precision, from the stream's low half. Values near 0 keep 31 bits."""
    word = _mix32(single(stream) + (place + 1) * 0x9E3779B9)
    return (to_float(word >> 1) + 0.5) * (2.0**-31 - 2.0**-55)  # which never rounds up to 1
