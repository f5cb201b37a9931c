#!/usr/bin/env python3
"""Prints tests/data/vote-vectors.json, or with --folders tests/data/folder-vote-vectors.json.

It follows docs/protocol.md, and shares no code with the crate.
"""

import hashlib
import json
import struct
import sys

from common import Json

MASK = 0xFFFFFFFF


def sha256(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()


def eight(number: int) -> bytes:
    return number.to_bytes(8, "little")


def rotated_left(word: int, bits: int) -> int:
    return (word << bits | word >> 32 - bits) & MASK


def chacha20_block(key: bytes, counter: int) -> list[int]:
    start = [*struct.unpack("<12I", b"expand 32-byte k" + key), counter, 0, 0, 0]
    x = start.copy()
    for turn in range(20):
        for a in range(4):
            b, c, d = (4 * row + (a + row * (turn % 2)) % 4 for row in (1, 2, 3))
            for into, added, mixed, bits in [(a, b, d, 16), (c, d, b, 12), (a, b, d, 8), (c, d, b, 7)]:
                x[into] = x[into] + x[added] & MASK
                x[mixed] = rotated_left(x[mixed] ^ x[into], bits)
    return [word + first & MASK for word, first in zip(x, start, strict=True)]


def hits(table: list[int], nonce: bytes, index: int, length: int, zeros: int) -> bool:
    mask, t = struct.unpack("<8I", sha256(nonce, eight(index))), table[256:]
    a = [table[k] ^ mask[k % 8] for k in range(256)]
    c, j = a[255] % len(t), 0
    for step in range(1, length + 1):
        i = step % 256
        j = (j + a[i]) % 256
        a[i] = rotated_left(a[i] + t[c] & MASK, 21)
        a[i], a[j] = a[j], a[i]
        c = (t[c] ^ a[(a[i] + a[j]) % 256]) % len(t)
    return int.from_bytes(sha256(struct.pack("<256I", *a))[:8], "little") % (1 << zeros) == 0


def field(text: bytes) -> bytes:
    return eight(len(text)) + text


def block_hashes(prefix: bytes, size: int, block_bytes: int) -> list[str]:
    content = bytes(at % 251 for at in range(size))
    starts = range(0, size, block_bytes)
    return [sha256(prefix, eight(k), content[at : at + block_bytes]).hex() for k, at in enumerate(starts)]


def vector(effort: dict[str, int], voter: str, content: int | dict[str, int], block_bytes: int) -> Json:
    """The content is the size of one file, or the size of each file of a folder."""
    seed, table_bytes, nonce, length = "mbfbench", 4096, b"\x07\xff", 20
    table = [
        word for at in range((1024 + table_bytes) // 64) for word in chacha20_block(sha256(seed.encode()), at)
    ]
    n = sha256(b"mbfbench vote 1", field(nonce), field(voter.encode()))
    if "e" in effort:
        indices = [next(s for s in range(1 << 20) if hits(table, n, s, length, effort["e"]))]
    else:
        zeros = effort["trials"].bit_length() - 1 - effort["m"]
        indices = [s for s in range(effort["trials"]) if hits(table, n, s, length, zeros)]
    key = sha256(n, *map(eight, indices))
    hashes: Json
    if isinstance(content, int):
        hashes = {"blocks": block_hashes(key, content, block_bytes)}
    else:
        files = [
            {"path": path, "blocks": block_hashes(key + field(path.encode()), content[path], block_bytes)}
            for path in sorted(content, key=str.encode)
        ]
        hashes = {"files": files}
    return {
        "scheme": "mbound" if "e" in effort else "range",
        **effort,
        "seed": seed,
        "table_bytes": table_bytes,
        "nonce": nonce.hex(),
        "length": length,
        "voter": voter,
        "content_bytes" if isinstance(content, int) else "content": content,
        "block_bytes": block_bytes,
        "vote_nonce": n.hex(),
        "indices": indices,
        "key": key.hex(),
        **hashes,
    }


def of_files() -> list[Json]:
    return [
        vector({"e": 6}, "peer", 0, 1 << 20),
        vector({"e": 6}, "", 1, 1),
        vector({"e": 6}, "Zürich 7", 128, 64),
        vector({"trials": 300, "m": 4}, "peer", 129, 64),
        vector({"trials": 300, "m": 4}, "peer", (1 << 20) - 1, 1 << 20),
        vector({"trials": 256, "m": 5}, "other", (2 << 20) + 1, 1 << 20),
    ]


def of_folders() -> list[Json]:
    # Sorted by folder, by locale or by UTF-16, these would come in another order.
    paths = ["a/b", "a.txt", "a0", "a b/c/d", "Z", ".hidden", "ß", "\uff5e", "\U0001f980"]
    sizes = [0, 1, 63, 64, 65, 128, 129, 64, 64]
    return [
        vector({"e": 6}, "peer", {}, 1 << 20),
        vector({"trials": 300, "m": 4}, "Zürich 7", dict(zip(paths, sizes, strict=True)), 64),
        vector({"trials": 256, "m": 5}, "peer", {"large": (2 << 20) + 1, "sub/empty": 0}, 1 << 20),
    ]


vectors = of_folders() if sys.argv[1:] == ["--folders"] else of_files()
print("[\n" + ",\n".join(map(json.dumps, vectors)) + "\n]")
