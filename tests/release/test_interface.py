"""The release's public names, arguments, attributes and flags remain. More may be added."""

from pkgutil import resolve_name

import pytest

import gridwright
from release import questions, stored

RELEASED = stored.record("interface.json")


def incompatibilities(released, today):
    """A default may give way to None, which leaves the choice to the call."""
    kept = {
        name: {"default": released.get(name, {}).get("default")} | one
        for name, one in today.items()
    }
    new = [f"{name} is required" for name in today.keys() - released if today[name]["required"]]
    return stored.differences(released, kept) + new


def test_the_public_names_remain():
    assert set(RELEASED["all"]) <= set(gridwright.__all__)


@pytest.mark.parametrize("path", RELEASED["imports"])
def test_an_import_of_the_manual_or_a_served_script_works(path):
    assert callable(resolve_name(path))


@pytest.mark.parametrize("path", RELEASED["signatures"])
def test_a_function_takes_the_same_arguments(path):
    assert incompatibilities(RELEASED["signatures"][path], questions.parameters(path)) == []


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_flags(command):
    today = questions.command_lines()[command]
    assert incompatibilities(RELEASED["commands"][command], today) == []


def test_what_the_functions_give_keeps_its_attributes():
    objects = questions.public_objects()
    missing = [
        f"{kind}.{name}"
        for kind, names in RELEASED["attributes"].items()
        for name in names
        if not hasattr(objects[kind], name)
    ]
    assert missing == []
    for kind, fields in RELEASED["fields"].items():
        in_order = [getattr(objects[kind], name) for name in fields]
        assert list(objects[kind])[: len(fields)] == in_order


def test_a_renamed_argument_is_passed_on_under_its_released_name():
    compare = resolve_name("gridwright.pipelines.scoring.comparison:compare")
    assert compare([], contenders=None).empty
