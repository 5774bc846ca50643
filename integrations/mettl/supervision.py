"""Mettl's own proctoring, as a schedule's settings spell it in v1 and in v2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Supervision:
    camera: bool
    identity: bool
    screen: bool
    secure_browser: bool
    watches_window: bool

    @classmethod
    def read(cls, settings: Mapping[str, Any]) -> Self:
        visual = _part(settings, "visualProctoring")
        camera = visual["mode"] != "OFF" if visual.get("mode") else _is_on(settings.get("imageProctoring"))
        options = _part(visual, "options")
        identity = options.get("candidateAuthorization") or settings.get("isCandidateAuthProctored")
        return cls(
            camera=camera,
            identity=camera and _is_on(identity),
            screen=camera and _is_on(options.get("candidateScreenCapture")),
            secure_browser=_is_on(settings.get("secureBrowser")),
            watches_window=_is_on(settings.get("webProctoring")),
        )

    @property
    def names(self) -> list[str]:
        """What is on, in the words of Mettl's own admin pages."""
        features = {
            "image proctoring": self.camera,
            "browser proctoring": self.watches_window,
            "Secure Browser": self.secure_browser,
        }
        return [name for name, is_on in features.items() if is_on]


def _part(settings: Mapping[str, Any], name: str) -> Mapping[str, Any]:
    return part if isinstance(part := settings.get(name), Mapping) else {}


def _is_on(value: Any) -> bool:
    return (value.get("enabled") if isinstance(value, Mapping) else value) in (True, "true")
