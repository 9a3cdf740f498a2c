"""The store of task results: a file for each, any of which may be deleted at any time."""

import os
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from chargeplan.common.atomic import replacing
from warehouse import codec

T = TypeVar("T", covariant=True)
V = TypeVar("V")


@dataclass(frozen=True)
class Ref(Generic[T]):
    """A stored value. Later cache keys use its digest, so an equal result recomputes nothing."""

    path: Path
    digest: str

    def load(self) -> T:
        return codec.read(self.path)


@dataclass(frozen=True)
class Store:
    folder: Path

    def path(self, key: str) -> Path:
        return self.folder / f"{key}.zip"

    def get(self, key: str) -> Ref[Any] | None:
        """The result, if it is there and passes its checksums. It then counts as just used."""
        try:
            os.utime(self.path(key))
            with zipfile.ZipFile(self.path(key)) as archive:
                sound = archive.testzip() is None
                return Ref(self.path(key), archive.comment.decode()) if sound else None
        except (OSError, ValueError, zipfile.BadZipFile):
            return None

    def put(self, key: str, value: V) -> Ref[V]:
        with replacing(self.path(key)) as draft, zipfile.ZipFile(draft, "w") as archive:
            digest = codec.digest(value, archive)
            archive.comment = digest.encode()
        return Ref(self.path(key), digest)

    def share(self, value: V) -> Ref[V]:
        """Store a value under the hash of its content, for tasks to read."""
        key = f"shared-{codec.digest(value)[:32]}"
        return self.get(key) or self.put(key, value)
