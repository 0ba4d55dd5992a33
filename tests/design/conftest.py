import json
import shlex

import pytest


@pytest.fixture
def design(drtune):
    """Run `drtune design ...` and give its JSON. Paths go after the text, so that they are not split."""

    def run(arguments, *paths):
        status, out, err = drtune("design", *shlex.split(arguments), *paths, "--json")
        assert status == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run
