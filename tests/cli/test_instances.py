def test_the_list_has_every_instance_with_its_caveats(cli, cli_json):
    entries = {entry["name"]: entry for entry in cli_json("instances")["instances"]}
    assert len(entries) == 41
    assert [name.startswith("rules-") for name in entries] == [False] * 36 + [True] * 5
    assert all(entry["rules"] == name.startswith("rules-") for name, entry in entries.items())
    assert entries["plant-1000-95"]["products"] == 1000
    assert "not been checked" in entries["mallya"]["origin"]
    assert "bomberger-88" in entries["rafiei"]["origin"]
    assert entries.keys() <= {line.split(" ")[0] for line in cli("instances").stdout.splitlines()}
