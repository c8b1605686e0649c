import pytest
from asyncua import ua


async def translate(client, start, *steps):
    """A step is a browse name, with `<` before it to go against the reference."""
    elements = [
        ua.RelativePathElement(
            ua.NodeId(), step.startswith("<"), True, ua.QualifiedName.from_string(step.lstrip("<"))
        )
        for step in steps
    ]
    path = ua.BrowsePath(ua.NodeId.from_string(start), ua.RelativePath(elements))
    (result,) = await client.uaclient.translate_browsepaths_to_nodeids([path])
    return result.StatusCode.name, [target.TargetId.to_string() for target in result.Targets]


async def test_a_path_leads_down_and_up(client):
    steps = ("3:DeviceSet", "2:ohm", "2:status", "<2:ohm", "2:resistance")
    assert await translate(client, "i=85", *steps) == ("Good", ["ns=2;s=ohm.resistance"])


async def test_a_node_that_is_reached_in_many_ways_is_named_once(client):
    property_type = "i=68"
    assert len((await translate(client, property_type, "<0:InputArguments"))[1]) > 1
    steps = ("<0:InputArguments", "0:PropertyType") * 2
    assert await translate(client, property_type, *steps) == ("Good", [property_type])


@pytest.mark.parametrize(
    ("start", "steps", "status"),
    [
        ("ns=2;s=nothing", ["2:status"], "BadNodeIdUnknown"),
        ("ns=2;s=ohm", [], "BadNothingToDo"),
        ("ns=2;s=ohm", ["2:"], "BadBrowseNameInvalid"),
        ("ns=2;s=ohm", ["0:status"], "BadNoMatch"),
        ("ns=2;s=ohm", ["<2:status"], "BadNoMatch"),
        ("ns=2;s=ohm", ["2:status", "<2:ohm"] * 17, "BadQueryTooComplex"),
    ],
)
async def test_a_path_that_leads_nowhere_says_why(client, start, steps, status):
    assert await translate(client, start, *steps) == (status, [])
