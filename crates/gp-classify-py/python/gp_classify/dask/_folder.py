"""A scattered model as a folder that the client and every worker can reach: see docs/model-format.md."""

import errno
import io
import json
import os
import shutil
import uuid
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .. import _native
from .._results import Floats
from ._tiles import Tiles

_VERSION_KEY = "gp_classify_tiles"


def _write(path: Path, content: bytes) -> int:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return zlib.crc32(content)


def _write_tile(path: Path, rows: Floats) -> int:
    content = io.BytesIO()
    np.save(content, rows, allow_pickle=False)
    return _write(path, content.getvalue())


def _read_tile(path: Path, checksum: int) -> Floats:
    content = path.read_bytes()
    if zlib.crc32(content) != checksum:
        raise ValueError(f"{path} is damaged, or belongs to another model")
    return np.asarray(np.load(io.BytesIO(content), allow_pickle=False), np.float64)


def _tile_path(folder: Path, latent: int, tile: int) -> Path:
    return folder / f"tile-{latent}-{tile}.npy"


def save(client: Any, folder: Path, prior: bytes, latents: list[Tiles]) -> None:
    """The folder appears whole, or not at all."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise FileExistsError(errno.EEXIST, "a model is saved only to a new or empty folder", str(folder))
    draft = folder.with_name(f".{folder.name}.{uuid.uuid4().hex}")
    draft.mkdir()
    try:
        records = []
        for latent, tiles in enumerate(latents):
            paths = [_tile_path(draft, latent, tile) for tile in range(len(tiles.cuts))]
            checksums = client.gather(client.map(_write_tile, paths, tiles.fitted, pure=False))
            records.append(
                {"cuts": json.loads(tiles.cuts.to_json()), "halo": tiles.halo, "checksums": checksums}
            )
        index = {_VERSION_KEY: 1, "prior": _write(draft / "prior.bin", prior), "latents": records}
        _write(draft / "index.json", json.dumps(index).encode())
        draft.replace(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def load(client: Any, folder: Path) -> tuple[bytes, list[Tiles]]:
    text, prior = (folder / "index.json").read_bytes(), (folder / "prior.bin").read_bytes()
    try:
        index = json.loads(text)
        if index[_VERSION_KEY] != 1:
            raise ValueError(f"it has version {index[_VERSION_KEY]}; upgrade to open it")
        if zlib.crc32(prior) != index["prior"]:
            raise ValueError("prior.bin is damaged, or belongs to another model")
        latents = []
        for latent, record in enumerate(index["latents"]):
            cuts, checksums = _native.Cuts(json.dumps(record["cuts"])), record["checksums"]
            if len(checksums) != len(cuts) or not float(record["halo"]) >= 1:
                raise ValueError("its tiles do not match their cuts")
            paths = [_tile_path(folder, latent, tile) for tile in range(len(cuts))]
            latents.append(
                Tiles(cuts, float(record["halo"]), client.map(_read_tile, paths, checksums, pure=False))
            )
    except (KeyError, TypeError, ValueError) as error:
        reason = error if isinstance(error, ValueError) else "index.json is not that of a model"
        raise ValueError(f"cannot open {folder}: {reason}") from None
    return prior, latents
