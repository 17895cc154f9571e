"""`uav-coverage survey`."""

from __future__ import annotations

import argparse
from pathlib import Path

from uav_coverage.cli.shared import overrides_of, print_result
from uav_coverage.formats.networks import Wanted
from uav_coverage.formats.positions import Hints
from uav_coverage.survey.conduct import Options, conduct_survey
from uav_coverage.survey.headlines import survey_cards


def execute(arguments: argparse.Namespace) -> bool:
    options = Options(
        Hints(arguments.lat_column, arguments.lon_column, arguments.crs),
        Wanted(arguments.operator, arguments.technology),
        arguments.signal_column,
        Path(arguments.predict) if arguments.predict else None,
        arguments.reach,
        arguments.height,
    )
    overrides = overrides_of(arguments, ("threshold", "area", "target"))
    folder, summary, notices = conduct_survey(
        list(map(Path, arguments.logs)), overrides, arguments.out, options
    )
    print_result(survey_cards(summary), notices, folder)
    return True
