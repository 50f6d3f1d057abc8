"""The largest rectangle in any polygon, as docs/method.md explains it. Read `search.py` first.

Points and directions are complex numbers throughout: `z * axis.conj()` is `z` along a rectangle's own axes, and
`(u.conj() * v).imag` is a cross product. Angles are in quarter turns. Lengths are in a part's unit disc.

Constants are marked "proof" if the promise rests on them. Those marked "speed" can change the time taken, which
rectangle is found and how tight its bound is, but never whether that bound is true.
"""
