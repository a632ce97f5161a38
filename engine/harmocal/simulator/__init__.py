"""A virtual bench that speaks the instruments' own protocols on loopback.

It imports none of the measurement code, so that one mistake cannot cancel itself between the two.
"""
