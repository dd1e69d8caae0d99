"""Reads back the lines and the words on the first page of a PDF that matplotlib wrote. Lengths are in millimetres."""

import re
import zlib

import numpy as np

_TOKEN = re.compile(rb"\((?:\\.|[^\\)])*\)|<[0-9a-fA-F]*>|[^\s()\[\]<]+", re.DOTALL)
_ESCAPES = {b"n": b"\n", b"r": b"\r", b"\n": b""}


class Pdf:
    def __init__(self, path):
        content = path.read_bytes()
        self.size = np.array(re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+)", content).groups(), float) * 25.4 / 72
        self.has_image = b"/Subtype /Image" in content
        number = re.search(rb"/Contents (\d+) 0 R", content)[1]
        start = re.search(rb"\n" + number + rb" 0 obj.*?stream\n", content, re.DOTALL).end()
        self._paths, self.words = [], []
        self._run(_TOKEN.findall(zlib.decompressobj().decompress(content[start:])))
        self.text, self.places = " ".join(word for word, _ in self.words), dict(self.words)

    def lines(self, colour):
        """The (n, 2) corners of each path that is stroked, or else filled, in that colour."""
        return [corners for ink, corners in self._paths if np.allclose(ink, colour, atol=1e-3)]

    def heights(self, text):
        return [place[1] for word, place in self.words if word == text]

    def _run(self, tokens):
        state, saved, numbers, corners, letters = {"matrix": np.eye(3), b"RG": 0, b"rg": 0}, [], [], [], b""

        def place(x, y):
            return ([x, y, 1] @ state["matrix"])[:2] * 25.4 / 72

        for token in tokens:
            if token[:1] == b"(":
                letters += re.sub(rb"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), token[1:-1], flags=re.S)
            elif re.fullmatch(rb"-?[\d.]+", token):
                numbers.append(float(token))
                continue
            elif token == b"q":
                saved.append(dict(state))
            elif token == b"Q":
                state = saved.pop()
            elif token == b"cm":
                state["matrix"] = np.c_[np.reshape(numbers, (3, 2)), [0, 0, 1]] @ state["matrix"]
            elif token in (b"RG", b"rg", b"G", b"g"):
                state[b"RG" if token.isupper() else b"rg"] = numbers
            elif token in (b"m", b"l", b"c"):
                corners.append(place(*numbers[-2:]))
            elif token in (b"S", b"B", b"f", b"n"):
                if corners and token != b"n":
                    self._paths.append((state[b"rg" if token == b"f" else b"RG"], np.array(corners)))
                corners = []
            elif token == b"ET":
                self.words.append((letters.decode("utf-16-be"), place(0, 0)))
                letters = b""
            numbers = []
