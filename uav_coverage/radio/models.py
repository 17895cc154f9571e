"""Path losses by `radio.profile`: 3GPP's, or a user's own."""

from __future__ import annotations

from functools import cache

from uav_coverage.arrays import Floats
from uav_coverage.plugins import plugged_in
from uav_coverage.radio.propagation import ENVIRONMENTS, Environment


class RadioModel:
    """What a subclass leaves alone is as under `uma`. Losses must not fall with distance."""

    def tower_loss_db(self, flat_m: Floats, tower_m: float, user_m: float, ghz: float) -> Floats:
        """The mean loss at distances along the ground, which may be 0, between those heights."""
        return ENVIRONMENTS["uma"].tower_loss_db(flat_m, tower_m, user_m, ghz)

    def abs_loss_db(self, flat_m: Floats, rise_m: Floats, ghz: float) -> Floats:
        """Likewise from an ABS, without its beam's gain."""
        return ENVIRONMENTS["uma"].abs_loss_db(flat_m, rise_m, ghz)

    def shadowing_share(self, user_m: float) -> float:
        """Of `radio.shadowing_db`, at that height."""
        return ENVIRONMENTS["uma"].shadowing_share(user_m)


@cache
def model_of(profile: str) -> Environment | RadioModel:
    return ENVIRONMENTS.get(profile) or plugged_in("radio.profile", profile, RadioModel)()
