import subprocess

from tests.nodes import BIN


def test_no_generated_request_gives_a_server_error_or_an_undescribed_reply(start_node, tmp_path):
    node = start_node()
    node.post("bed1-ppg", range(2000))
    checks = "not_a_server_error,response_schema_conformance,content_type_conformance"
    command = [BIN / "schemathesis", "run", f"{node.url}/openapi.json", "--checks", checks, "--seed", "1"]
    options = [
        "--max-examples",
        "25",
        "--phases",
        "examples,coverage,fuzzing",
        "--suppress-health-check",
        "all",
    ]
    result = subprocess.run(command + options, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout
    assert '"level":"error"' not in node.log_file.read_text()
