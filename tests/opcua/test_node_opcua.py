"""node-opcua shares no code with the server, so it catches what both ends of asyncua get wrong."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.rig import cli

NODE = Path(__file__).with_name("node")


@pytest.mark.skipif(
    not (shutil.which("node") and (NODE / "node_modules").is_dir()),
    reason="needs node, and `npm install --no-package-lock` in tests/opcua/node",
)
@pytest.mark.timeout(300)
def test_an_independent_stack_is_commissioned_and_used_over_an_encrypted_session(locked, tmp_path):
    def scada(user, password):
        command = ["node", "scada.js", locked.url, tmp_path, locked.state / "server.der", user]
        environment = os.environ | {"OPCUA_PASSWORD": password, "XDG_CONFIG_HOME": str(tmp_path)}
        done = subprocess.run(
            command, cwd=NODE, env=environment, capture_output=True, timeout=120, check=True
        )
        return json.loads(done.stdout.splitlines()[-1])

    assert "rejected by server" in scada("olga", locked.passwords["olga"])["error"]
    listed = cli("certs", "list", locked.site).stdout
    thumbprint = re.search(r"refused +(\w+) .* scada", listed)[1]
    assert cli("certs", "trust", locked.site, thumbprint).returncode == 0
    assert "BadUserAccessDenied" in scada("olga", "a wrong guess")["error"]

    reader = scada("rita", locked.passwords["rita"])
    assert (reader["write"], reader["call"]) == ("BadUserAccessDenied", "BadUserAccessDenied")
    assert locked.meter.nominal != 330

    seen = scada("olga", locked.passwords["olga"])
    assert {"ns=2;s=ohm.resistance", "ns=2;s=ohm.measure"} <= set(seen["browsed"])
    assert [seen["resistance"], seen["reported"], seen["measured"]] == pytest.approx([99.651] * 3)
    assert seen["unit"] == int.from_bytes(b"OHM")
    assert (seen["write"], seen["changed"], locked.meter.nominal) == ("Good", 330, 330)
    assert (seen["call"], seen["outputs"][0]) == ("Good", "resistance")
    assert seen["history"] > 0
