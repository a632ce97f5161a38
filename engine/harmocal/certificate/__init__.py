"""Certificates: rendering, issuing and the register.

The name is singular because `harmocal.certificates` is a public function, which a package of that name would hide.
"""
