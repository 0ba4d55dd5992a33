"""A program written against a release keeps working. Never edit a frozen list."""

import json
from pathlib import Path

from tests.released.surface import DEMAND, surface


def broken(released, present):
    """What a released program could miss, and what is newly asked of it."""
    found = []
    for subject, facts in released.items():
        if subject not in present:
            found.append(f"{subject}: is gone")
            continue
        for fact in sorted(set(facts) ^ set(present[subject])):
            if fact.startswith(DEMAND) != (fact in facts):
                found.append(f"{subject}: {'lost' if fact in facts else 'newly'} {fact}")
    return found


def test_the_interface_only_grows(tmp_path, monkeypatch):
    releases = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")}
    monkeypatch.chdir(tmp_path)
    present = surface()
    assert releases.keys() >= {"a52d1a5", "eab9ee0"}
    assert [(name, each) for name, facts in releases.items() for each in broken(facts, present)] == []


def test_growth_is_told_from_a_break():
    released = {"f": ["x is a keyword", "needs x"], "g": []}
    assert broken(released, {"f": ["x is a keyword", "y is a keyword"], "g": [], "h": ["needs z"]}) == []
    assert broken(released, {"f": ["needs x", "needs y"]}) == [
        "f: newly needs y",
        "f: lost x is a keyword",
        "g: is gone",
    ]
