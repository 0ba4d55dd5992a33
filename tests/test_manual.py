"""The manual's links lead somewhere, and its recipes are jobs that load."""

import json
import re
import tomllib
from pathlib import Path
from urllib.parse import unquote

import pytest

from tuner.job import parse_job

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RECIPES = re.findall(r"```toml\n(.*?)```", (ROOT / "docs/recipes.md").read_text(encoding="utf-8"), re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(link, page):
    name, _, anchor = unquote(link).partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {as_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


@each_page
def test_every_relative_link_resolves(page):
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page))
    assert [link for link in links if not resolves(link, page)] == []


@each_page
def test_no_page_needs_the_reference_data_beside_the_project(page):
    assert "../shared" not in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("recipe", RECIPES, ids=range(len(RECIPES)))
def test_a_recipe_loads_in_the_starting_job(recipe, drtune, tmp_path):
    drtune("init", path := tmp_path / "job.toml")
    job, tables = tomllib.loads(path.read_text(encoding="utf-8")), tomllib.loads(recipe)
    if "tolerance" in tables.get("target", {}):  # a whole job, which stands alone
        job = {}
    for name, keys in tables.items():
        job[name] = job.get(name, {}) | keys

    assert parse_job("\n".join(f"{name} = {as_toml(value)}" for name, value in job.items())) != parse_job(
        path.read_text(encoding="utf-8")
    )
