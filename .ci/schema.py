#!/usr/bin/env python3
"""Validates every committed profile, and those named, against the published schema."""

import json
import sys
from pathlib import Path

from common import ROOT
from jsonschema import Draft202012Validator

validator = Draft202012Validator(json.loads((ROOT / "docs/profile.schema.json").read_bytes()))
if validator.is_valid({"format_version": 1}):
    sys.exit("the schema accepts a profile with nothing in it")
profiles = [
    *ROOT.glob("profiles/*.json"),
    *ROOT.glob("tests/data/profile-*.json"),
    *ROOT.glob("tests/data/releases/*/predicted.json"),
    *ROOT.glob("tests/data/releases/*/run.json"),
    *map(Path, sys.argv[1:]),
]
failed = 0
for path in profiles:
    errors = list(validator.iter_errors(json.loads(path.read_bytes())))
    failed += bool(errors)
    for error in errors:
        print(f"{path}: {error.json_path}: {error.message}")
print(f"schema: {len(profiles) - failed} passed, {failed} failed")
sys.exit(failed > 0)
