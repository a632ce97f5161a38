"""Finding the settings in a described instrument's messages. harmocal takes such an instrument for one that is read."""

from __future__ import annotations

import re

_NUMBER = r"([-+.\d{]|MAX|MIN)"
_LEVEL = r"(VOLT(AGE)?|CURR(ENT)?)\d*"
_OUTPUT_COMMANDS = (
    r"OUT(P|PUT)?\d*(:STATE?)?\s*(ON|\s1)\b",
    r"OPER(ATE)?$",
    rf"OUT\s+(?!0$){_NUMBER}",
    r"APPLY?\b",
    rf"SOUR(CE)?\d*:(\w+:)*{_LEVEL}(?!\w*:(RANG|PROT|LIM))(:\w+)*\s+{_NUMBER}",
    rf"{_LEVEL}(:(LEV|IMM|AMPL|OFFS|AC|DC)[A-Z]*)*\s+{_NUMBER}",
)
"""SCPI's commands that set a level or switch an output on, and those of calibrators."""
_DRIVES_AN_OUTPUT = re.compile("|".join(_OUTPUT_COMMANDS), re.IGNORECASE)
_TAKES_A_READING = re.compile(r"(\*WAI|\*OPC|\*TRG|\*CLS|INIT(IATE)?(:IMM(EDIATE)?)?|ABORT?)$", re.IGNORECASE)


def _commands(message: str) -> list[str]:
    """The parts of a message that ask nothing."""
    parts = (part.strip().lstrip(":") for part in message.split(";"))
    return [part for part in parts if part and "?" not in part]


def output_commands(message: str) -> list[str]:
    """Those that set a source's level, or switch it on.

    >>> output_commands("SOUR:VOLT 100;:OUTP ON;:VOLT:RANG 100;:MEAS:VOLT? 100")
    ['SOUR:VOLT 100', 'OUTP ON']
    """
    return [command for command in _commands(message) if _DRIVES_AN_OUTPUT.match(command)]


def settings_in_query(query: str) -> list[str]:
    """Those that ride along with a query. A lone word is taken for the query of an instrument that uses no '?'.

    >>> settings_in_query("CONF:VOLT:DC 10;:INIT;:FETC?"), settings_in_query("READ")
    (['CONF:VOLT:DC 10'], [])
    """
    if ";" not in query:
        return []
    return [command for command in _commands(query) if not _TAKES_A_READING.match(command)]
