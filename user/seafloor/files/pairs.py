"""Files of parameters: Madagascar's key=value, and TOML. A line that is not understood is named."""

import re
import tomllib
from collections.abc import Collection, Iterator
from typing import Any

from seafloor.core.errors import InputError, remark, require
from seafloor.files.header import parse_pairs, without_pairs

# What word processors put in place of quotes and minus signs, and spaces that do not look like any other.
_TYPESET = str.maketrans("\u201c\u201d\u2212\xa0", '""- ', "\u200b\ufeff\x1a")
_FENCE = re.compile(r"^```\w*$")  # copied along from a page of Markdown
_TOML_SLIPS = {
    r"[-+]?\d+,\d+": "write a number with a point for decimals, and no grouping",
    r"[-+]?(\.\d+|\d+\.)": "a number needs a digit on each side of its point",
    r"(?i:true|false|yes|no|y|n)": "write true or false, in lower case",
    r"[-+]?[\d.]+\s*[a-zA-Z/]+": "write the number without its unit",
    r'".*\\.*"': "put a path with backslashes in single quotes",
    r"": "it has no value",
    r"[^\"'\d].*": "put text in straight quotes",
}


def par_pairs(text: str, known: Collection[str], name: str) -> Iterator[tuple[str, str]]:
    """The key=value pairs of a par= file. A key that is `known` in lower case may be in any."""
    is_header = "in" in dict(parse_pairs(text))  # an RSF header serves too, and has its history between
    for number, line in enumerate(text.translate(_TYPESET).splitlines(), 1):
        content = _closed_up(_FENCE.sub("", line))
        pairs = parse_pairs(content)
        stray = without_pairs(content).split()
        if stray and not is_header:
            names_a_key = any(re.split("[:,;]", word)[0].lower() in known for word in stray[:1])
            has_a_value = len(stray) == 2 or any(re.match(r"\w*[:,;]?[-+.]?\d", word) for word in stray)
            require(
                not (names_a_key and (has_a_value or ":" in stray[0])) and not (pairs and has_a_value),
                f'line {number}: "{" ".join(stray)[:40]}" is not key=value; put = between a key and its '
                "value, and quotes round a value with spaces",
            )
            remark(f'par={name}: line {number}: "{" ".join(stray)[:40]}" is not key=value, and is ignored')
        for key, value in pairs:
            yield _known_case(key, known), value


def _known_case(key: str, known: Collection[str]) -> str:
    return key.lower() if key.lower() in known else key


def _closed_up(line: str) -> str:
    """Without its comment, and with "key = value" and "1, 2" closed up; but as it was inside quotes."""
    parts = re.split(r'("[^"]*")', line)
    for index in range(0, len(parts), 2):
        code, *comment = re.split(r"(?<!\S)#", parts[index], maxsplit=1)
        parts[index] = re.sub(r"\s*([=,])\s*(?![^\s=]+\s*=)", r"\1", code)
        if comment:
            return "".join(parts[: index + 1])
    return "".join(parts)


def toml_pairs(text: str, known: Collection[str]) -> dict[str, str]:
    """The values of a TOML file as they would be typed, whatever tables they stand in."""
    lines = [_FENCE.sub("", line) for line in re.split(r"\r\n|\r|\n", text.replace("\xa0", " "))]
    try:
        table = list(_flattened(tomllib.loads("\n".join(lines))))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_toml_fault(str(error), lines)) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("it is not valid TOML: it is nested too deeply, or a number is too long") from None
    pairs: dict[str, str] = {}
    for key, value in table:
        key = _known_case(key, known)
        require(key not in pairs, f"{key} is given twice")
        pairs[key] = value
    return pairs


def _flattened(table: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        require(not isinstance(value, list), f"{key} must be one value, not a list")
        yield from _flattened(value) if isinstance(value, dict) else [(key, str(value))]


def _toml_fault(error: str, lines: list[str]) -> str:
    place = re.search(r"at line (\d+)", error)
    number = int(place[1]) if place else len(lines)
    line = lines[number - 1].strip()
    _, equals, value = line.partition("=")
    value = value.partition(" #")[0].strip()
    cause = error.partition(" (at")[0].lower()
    if cause.startswith("cannot overwrite"):
        cause = "that key is given twice"
    elif not equals and not line.startswith("["):
        cause = "write key = value, and start a comment with #"
    elif equals:
        cause = next((advice for slip, advice in _TOML_SLIPS.items() if re.fullmatch(slip, value)), cause)
    return f"line {number}, {line[:60]}, is not valid TOML: {cause}"
