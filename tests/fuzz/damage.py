"""Seeded damage to a file's bytes, to the values of its JSON, or to the cells of its table."""

import copy
import csv
import io
import json
import zipfile

NUMBERS = (
    *(0, 0, 1, -1, 2, 7, 61, 1000, 0.0004, 0.5, -0.5, 86_400, -86_400, 100_000, 1_209_600),
    *(30_000_000, -30_000_000, 10**9, 2**31 - 1, -(2**31) + 1, 2**31, 2**63 - 1, 2**64, 1e308),
)
TEXTS = ("", " ", "0", "-1", "#1", "=1+1", "<b>&", "\0", "\ud800", "é" * 300, "²", "٣", "nan")
ODDITIES = (None, True, False, [], {}, [[]], [None], {"a": 1}, float("inf"), float("nan"))
CELLS = (
    *("00:00", "24:00", "999:59", "23:59+99", "999999999 s", "1e9", "0.00001", "99999", "-5"),
    *("336 h", "0 s", "9999-12-31 23:59", "0001-01-01 00:00", "29/02/2026", "1 > 1", "+", "*"),
    *("99x Heron-3", "A", "B", "period", "closure", "unit type", "standing at end", "off", '"'),
)


def in_bytes(data, rng):
    at, size = rng.randrange(len(data)), rng.choice((1, 1, 4, 60))
    patch = rng.choice((b"", rng.randbytes(size), b'"', b"\n", b"-", b"9" * size, data[:size]))
    return data[:at] if rng.random() < 0.1 else data[:at] + patch + data[at + size :]


def in_json(data, rng):
    """Each field name is as likely as any other, however often the file has it."""
    root = json.loads(data)
    for _ in range(rng.choice((1, 1, 2, 3))):
        places = {}
        for name, outer, key in _places(root, ""):
            places.setdefault(name, []).append((outer, key))
        if not places:
            break
        alike = rng.choice(list(places.values()))
        outer, key = rng.choice(alike)
        old, roll = outer[key], rng.random()
        if roll < 0.1:
            del outer[key]
        elif roll < 0.15:
            outer[key] = copy.deepcopy(rng.choice(ODDITIES))
        elif roll < 0.4:
            other, its = rng.choice(alike)
            outer[key] = copy.deepcopy(other[its])
        else:
            new = _another(old, rng)
            for each, its in alike if roll > 0.85 else [(outer, key)]:
                each[its] = copy.deepcopy(new)
    return json.dumps(root).encode()


def _places(value, name):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            inner = f"{name}.{key}" if isinstance(value, dict) else name + "[]"
            yield inner, value, key
            yield from _places(value[key], inner)


def _another(old, rng):
    if isinstance(old, bool):
        return not old
    if isinstance(old, list):
        return rng.choice(([], old[::-1], old + old[:1], old[1:], old[:1] * 3))
    if isinstance(old, str):
        return rng.choice(TEXTS + CELLS[:5])
    return rng.choice(NUMBERS)


def in_table(data, rng):
    rows = list(csv.reader(io.StringIO(data.decode())))
    for _ in range(rng.choice((1, 1, 2, 3))):
        row, other, roll = rng.choice(rows), rng.choice(rows), rng.random()
        filled = [n for n, cell in enumerate(row) if cell]
        column = rng.choice(filled) if filled and roll < 0.9 else rng.randrange(len(row))
        if roll < 0.1 and len(rows) > 1:
            rows.remove(row)
        elif roll < 0.2:
            rows.append(list(row))
        elif roll < 0.5:
            row[column] = other[column % len(other)]
        else:
            row[column] = str(rng.choice(rng.choice((NUMBERS, TEXTS, CELLS, CELLS))))
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode(errors="replace")


def in_zip(data, rng):
    """The archive stays sound, so that the damage reaches what reads its members."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        victim = rng.choices(old.namelist(), [entry.file_size for entry in old.infolist()])[0]
        for name in old.namelist():
            harm = in_table if name.endswith(".txt") else in_bytes
            new.writestr(name, harm(old.read(name), rng) if name == victim else old.read(name))
    return packed.getvalue()


def damaged(data, suffix, rng):
    harm = {".csv": in_table, ".xlsx": in_zip, ".zip": in_zip}.get(suffix, in_json)
    return (in_bytes if rng.random() < 0.12 else harm)(data, rng)
